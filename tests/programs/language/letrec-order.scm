;; An initialiser of letrec may use the values before it, and not those after it.
(define (same x) x)
(write (letrec ((a (same 1)) (b (same (+ a 1)))) (list a b))) (newline)
(write (guard (e (#t (error-object-irritants e))) (letrec ((a (same b)) (b (same 1))) a))) (newline)
;; Coming back resets a procedure that was assigned, with or without a future.
(write (letrec ((f (lambda () 'first)) (back (future (call/cc same))))
         (cond (back (set! f (lambda () 'second)) (back #f))
               (else (f)))))
(newline)
