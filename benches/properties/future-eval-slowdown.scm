;; Futures that each call eval take about as long on two workers as on one.
;; That must hold even while another process keeps a core busy.
(define env (environment '(scheme base)))
(define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
(define (score i) (+ (fib 20) (eval (list '+ i 1) env)))
(write (apply + (map (lambda (i) (future (score i))) (iota 1000))))
(newline)
