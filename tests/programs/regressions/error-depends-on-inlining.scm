;; A future hides an operator or a constant from the optimiser. Neither the result of a call nor
;; the text of its error may depend on whether the call was inlined, or its operands exchanged.
(import (saki) (srfi 151))

(define (later x n) (if (= n 0) x (later x (- n 1))))

(define (outcome thunk)
  (guard (e (#t (cons (error-object-message e) (error-object-irritants e))))
    (thunk)))

(define samples '(0 3 -0.0 1.5 +nan.0 1/2 +i a () (1) ((1) 2)))
(define compared 0)

(define (compare name operands inlined called)
  (set! compared (+ compared 1))
  (unless (equal? (outcome inlined) (outcome called))
    (write (list name operands (outcome inlined) (outcome called)))
    (newline)))

(define-syntax check
  (syntax-rules ()
    ((_ (operator ...) operands) (begin (check operator . operands) ...))
    ((_ operator operand ...)
     (compare 'operator (list operand ...)
              (lambda () (operator operand ...))
              (lambda () ((future (later operator 2)) operand ...))))))

(for-each
 (lambda (x)
   (check (zero? positive? negative? odd? even? square abs - bitwise-not char->integer) (x))
   (check (car caar cadr cdar cddr caddr vector-length string-length) (x))
   (check (+ - * = < <= > >= quotient remainder modulo) (0 x))
   (check (+ - * = < <= > >= quotient remainder modulo) (x 1))
   (for-each
    (lambda (y)
      (check (+ - * / = < >= min max bitwise-and bitwise-xor char=?) (x y 'z))
      (check (+ - * / = < >= min max bitwise-ior) (1 x y)))
    samples))
 samples)

(write compared)
(newline)
(write (outcome (lambda () (< (future (later 1 2)) (car '(a))))))
(newline)
(write (outcome (lambda () (cadr (later '(1) 2)))))
(newline)
