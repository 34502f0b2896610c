;;; The theorems of Igarashi's notes, on random terms.
(import (scheme base) (only (srfi 1) every) (check) (saki lang explore) (saki lang arith))

(define (random-term random size)
  (cond ((<= size 1) (numeral (random 3)))
        ((= (random 5) 0) (succ (random-term random (- size 1))))
        (else (let* ((share (+ 1 (random (- size 1))))
                     (left (random-term random share)))
                ((pick random (list plus times)) left (random-term random (- size share)))))))

(define (for-terms name runs holds?)
  (check-property name runs
                  (lambda (random) (term->string (random-term random (+ 2 (random 4)))))
                  (lambda (string) (holds? (string->term string)))))

(define (reducts relation term) (map reduction-term (reductions relation term)))

;; The terms from TERM to its normal form, taking the reduct that SELECT picks each time.
(define (path relation select term)
  (let ((next (reducts relation term)))
    (cons term (if (null? next) '() (path relation select (select next))))))

(define (random-path term)
  (let ((random (make-random (term-size term))))
    (path any-order (lambda (terms) (pick random terms)) term)))

(define (ends-in-value? terms)
  (equal? (car (reverse terms)) (numeral (evaluate (car terms)))))

(define (weight term)
  (let ((weights (map weight (term-operands term))))
    (case (term-operator term)
      ((Z) 1)
      ((S) (+ (car weights) 1))
      ((+) (+ (car weights) (* 2 (cadr weights))))
      ((*) (apply * 3 weights)))))

(check-property "a term reads back as it is written" 100 (lambda (random) (random-term random 8))
                (lambda (term) (equal? term (string->term (term->string term)))))

(for-terms "example 1.3.2: size is below 2 to the depth" 100
           (lambda (term) (< (term-size term) (expt 2 (term-depth term)))))

(for-terms "theorem 4.2.2: every step lowers the weight" 80
           (lambda (term)
             (every (lambda (term)
                      (every (lambda (next) (< 0 (weight next) (weight term))) (reducts any-order term)))
                    (random-path term))))

;; In a finite graph without cycles, confluence is the same as having one normal form.
(for-terms "theorem 4.2.3: all orders meet in one normal form" 60
           (lambda (term)
             (let ((graph (explore-reductions term 'max-states 200)))
               (if (exploration-complete? graph)
                   (equal? (exploration-outcomes graph) (list (numeral (evaluate term))))
                   'skip))))

(for-terms "theorem 5.2: a term reduces to its value" 80
           (lambda (term) (ends-in-value? (random-path term))))

(for-each
 (lambda (name strategy)
   (for-terms (string-append "theorems 6.2.1 to 6.2.4: " name " is a function within figure 2") 80
              (lambda (term)
                (let ((terms (path strategy car term)))
                  (and (ends-in-value? terms)
                       (every (lambda (term next)
                                (and (equal? (reducts strategy term) (list next))
                                     (member next (reducts any-order term))))
                              terms (cdr terms)))))))
 '("eager" "lazy") (list eager lazy))

(finish-checks)
