;; ROUNDS: two top-level definitions whose values are futures.
(include "common.scm")
(define x (future (churn 1 (argument 1))))
(define y (future (churn 2 (argument 1))))
(display (+ x y))
(newline)
