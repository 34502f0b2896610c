;; A task that runs ahead must not keep a second result for the same arguments.
(import (saki) (saki memo) (saki search))
(define (spin n) (when (> n 0) (spin (- n 1))))
(define cell (memoize (lambda (name) (vector 0))))
(cell 1)
(write (apply eq? (par-map (lambda (delay) (spin delay) (cell 0)) '(500000 1))))
(newline)
