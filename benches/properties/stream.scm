;; LENGTH ROUNDS: a list whose tail is a future, consumed as it grows, with equal work on each side.
(include "common.scm")
(define rounds (argument 2))
(define (produce n)
  (if (= n 0)
      '()
      (cons (churn n rounds) (future (produce (- n 1))))))
(define (consume items total)
  (if (null? items)
      total
      (let ((digest (churn (car items) rounds)))
        (consume (cdr items) (+ total digest)))))
(display (consume (produce (argument 1)) 0))
(newline)
