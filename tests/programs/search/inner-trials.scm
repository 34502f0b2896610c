;; Choices that are tried on the spot, and taken over by the walk at every kind of interruption.
(import (saki) (saki search) (srfi 1))
(define (show value) (write value) (newline))
(define depth (make-parameter 0))

;; The numbers below 4^6 in base 4 that are multiples of 61, where `step` is called on each digit.
(define (multiples step)
  (let next ((places 6) (number 0))
    (if (= places 0)
        (begin (require (= 0 (modulo number 61))) number)
        (next (- places 1) (+ (* 4 number) (step (choose '(0 1 2 3)) number))))))
(define expected (iota 68 0 61))
(define (seldom? number) (= 0 (modulo number 37)))

(for-each
 (lambda (step)
   (show (list (equal? (all-solutions (multiples step)) expected)
               (equal? (stream->list (solution-stream (multiples step))) expected)
               (first-solution (let ((number (multiples step))) (require (> number 4000)) number)))))
 (list (lambda (digit number) digit)
       (lambda (digit number) (if (seldom? number) (parameterize ((depth digit)) (depth)) digit))
       (lambda (digit number) (if (seldom? number) (call/cc (lambda (k) (k digit))) digit))
       (lambda (digit number) (if (seldom? number) (count-solutions (choose (iota digit))) digit))
       (lambda (digit number) (if (seldom? number) (touch (future (choose (list digit)))) digit))
       (lambda (digit number) (vector-ref (make-vector (if (seldom? number) 20000 1) digit) 0))))

;; An inner choice with more items than the walk tries in a row.
(show (all-solutions (let* ((a (choose '(1 2))) (b (choose (iota 100)))) (require (= 0 (modulo b 33))) (* a b))))
