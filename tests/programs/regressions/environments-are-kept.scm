;; An environment lasts while the program holds it, or any of its code. The variables of freed ones
;; leave no value to those that get their numbers.
(define (fresh) (environment '(saki)))

(define (churn)
  (do ((i 0 (+ i 1))) ((= i 60))
    (let ((place (fresh)))
      (guard (condition (#t #f)) (eval '(begin (define early 1) (if)) place))
      (when (guard (condition (#t #f)) (eval 'filler place) #t)
        (display "a new environment has a value\n"))
      (eval `(define filler ',(make-vector 100000 i)) place))))

(define held (fresh))
(eval '(define count 10) held)
(eval `(define-syntax twice (syntax-rules () ((_ x) (,(lambda (y) (list y y)) x)))) held)

(define next!
  (eval '(begin (define count 0) (lambda () (set! count (+ count 1)) count)) (fresh)))

;; The text after the inner `eval` is still to be expanded.
(define resume
  (reset (eval '(begin (define name 'paused) (shift k k) (eval 1) name) (fresh))))

(do ((round 0 (+ round 1))) ((= round 2))
  (churn)
  (write (list (eval '(twice count) held) (next!) (resume #f)))
  (newline))

;; A library that an evaluated text is the first to import sees what its macro assigns there.
(eval '(define-library (hooked)
         (import (scheme base))
         (export call replace!)
         (begin (define (hook) 'old)
                (define (call) (hook))
                (define-syntax replace! (syntax-rules () ((_ new) (set! hook new))))))
      held)
(write (eval '(begin (import (hooked)) (replace! (lambda () 'new)) (call)) (interaction-environment)))
(newline)
