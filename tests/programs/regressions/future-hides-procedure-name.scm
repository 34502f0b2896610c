;; A procedure is named for its variable whether or not a future lies between them.
(define f (future (lambda (x) x)))
(write f)
(newline)
(let ((g (future (let ((n 1)) (future (lambda (x) n))))))
  (write (guard (e (#t (error-object-message e))) (g)))
  (newline))
