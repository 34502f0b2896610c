;; COUNT: a loop that goes round inside a future in tail position.
(include "common.scm")
(define (sum n total)
  (if (= n 0) total (future (sum (- n 1) (+ total n)))))
(display (sum (argument 1) 0))
(newline)
