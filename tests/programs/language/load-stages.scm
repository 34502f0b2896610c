;; A program that loads and evaluates means what its forms do one after another.
(define (show x) (write x) (newline))
(define (uses-later-things) (list (assert 1) (vector-fill! 1 2) (time 3) (twice 4) (cadr '(1 2))))
(define (setup) (load "load-stages.inc"))
(setup)
(show (list nine (swap-args list 1 2)))
(show (built-in-square 4))
(define square (let ((old (eval 'square))) (lambda (n) (list (old n)))))
(show (built-in-square 4))
(eval '(define-syntax swap! (syntax-rules () ((_ a b) (let ((t a)) (set! a b) (set! b t))))))
(show (let ((t 1) (u 2)) (swap! t u) (list t u)))
(eval '(define (cadr x) 'evaluated))
(define (time x) (list 'time x))
(define-syntax twice (syntax-rules () ((_ x) (list x x))))
(show (uses-later-things))

;; The name of this file cannot be foreseen.
(define (final) (last 8))
(load (string-append "load-redefines" "-builtin.inc"))
(show (final))

;; The stages share one continuation, and their futures run on into each other.
(define again #f)
(define rounds (future 0))
(call/cc (lambda (k) (set! again k)))
(eval '(set! rounds (+ rounds 1)))
(when (< rounds 3) (again #f))
(show rounds)
(show (guard (e ((file-error? e) 'missing)) (load "no-such-file.inc")))
