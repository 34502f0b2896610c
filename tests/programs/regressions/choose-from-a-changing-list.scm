;; A choice has the items that its list had.
(import (saki) (saki search) (srfi 1))
(define (spin n) (if (> n 0) (spin (- n 1))))
(define items (iota 4))
(all-solutions
  (let ((x (choose items)))
    (spin 30000)
    (when (= x 0) (set-cdr! items (list 101 102 103)))
    (write x) (display " ")
    (fail)))
(newline)
