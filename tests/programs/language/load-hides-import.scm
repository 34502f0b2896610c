;; A definition in a later stage hides a library's procedure in an earlier one, and syntax is still syntax
;; after `eval` has failed to redefine it.
(define-library (greetings) (import (scheme base)) (export greet) (begin (define (greet) 'library)))
(import (saki) (greetings))
(define (call) (greet))
(write (guard (e (#t 'refused)) (eval '(define (when) (if)))))
(write (call))
(define (greet) (when #t 'own))
(write (call))
(newline)
