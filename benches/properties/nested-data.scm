;; DEPTH: compares and prints lists nested that deep.
(include "common.scm")
(define (nest depth inner)
  (if (= depth 0) inner (nest (- depth 1) (list inner))))
(define nested (nest (argument 1) 0))
(define port (open-output-string))
(write nested port)
(display (and (equal? nested (nest (argument 1) 0)) (string-length (get-output-string port))))
(newline)
