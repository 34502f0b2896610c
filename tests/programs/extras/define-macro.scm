;; A procedural macro can use what the program has defined so far, and other macros of both kinds.
(define (show x) (write x) (newline))
(define (binding name) (list name 0))
(define-macro (with-zeros names . body) `(let ,(map binding names) ,@body))
(show (with-zeros (a b) (with-zeros (c) (list a (future b) c))))

(define-macro (swap! a b)
  (let ((kept (gensym))) `(let ((,kept ,a)) (set! ,a ,b) (set! ,b ,kept))))
(define-syntax-rule (rotate! a b) (let ((x 'own)) (swap! a x) (swap! b x) (swap! a x)))
(show (let ((x 1) (kept 2)) (rotate! x kept) (list x kept)))

(defmacro aif (test yes no) `(let ((it ,test)) (if it ,yes ,no)))
(define-macro (second-of key) (aif (assq key '((a 1))) (cadr it) ''none))
(show (list (second-of a) (second-of b)))

(define-macro next (let ((count 0)) (lambda () (set! count (+ count 1)) count)))
(define (counted) (list (next) (next)))
(show (list (counted) (counted) (next) (eval '(next))))

(define-macro (define-constant-macro name value) `(define-macro (,name) ,value))
(begin (define-constant-macro five 5) (show (five)))
(define (local n)
  (define-macro (twice form) `(begin ,form ,form))
  (define-macro (define-one name) `(define ,name 1))
  (define-one step)
  (twice (set! n (+ n step)))
  n)
(show (local 1))

(define-syntax backwards (lambda (form) (datum->syntax form (reverse (cdr (syntax->datum form))))))
(show (backwards 1 3 -))
(show (guard (e (#t (error-object-message e))) (eval '(swap! 1))))
(define-macro (broken) '(if))
(show (guard (e (#t (error-object-message e))) (eval '(broken))))
