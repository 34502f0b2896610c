;; COUNT: a loop that makes a future each time round, not in tail position.
(include "common.scm")
(define (sum n total)
  (if (= n 0)
      total
      (let ((next (future (+ total n))))
        (sum (- n 1) next))))
(display (sum (argument 1) 0))
(newline)
