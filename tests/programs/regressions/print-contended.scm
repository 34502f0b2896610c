;; A task that runs ahead prints a vector that it has written.
(define cells (make-vector 600 0))
(define (spin n) (if (> n 0) (spin (- n 1))))
(define (text) (let ((port (open-output-string))) (write cells port) (get-output-string port)))
(future (spin 3000000))
(vector-set! cells 599 123)
(display (string-copy (text) 1198))
(newline)
