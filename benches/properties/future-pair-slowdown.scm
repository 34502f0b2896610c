;; Tasks that each change one shared pair run in turn, and take about as long on two workers as on one.
;; That must hold even while another process keeps a core busy.
(import (saki) (saki search) (srfi 1))
(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(define last (list 0))
(par-for-each (lambda (i) (set-car! last (+ i (fib 18)))) (iota 10000))
(write (car last)) (newline)
