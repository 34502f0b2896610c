;; LENGTH ROUNDS: a loop of futures that each store their result in one vector.
(include "common.scm")
(define size (argument 1))
(define rounds (argument 2))
(define results (make-vector size 0))
(do ((i 0 (+ i 1))) ((= i size))
  (future (vector-set! results i (churn (+ i 1) rounds))))
(display (apply + (vector->list results)))
(newline)
