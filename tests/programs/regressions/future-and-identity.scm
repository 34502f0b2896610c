;; A future changes what the optimiser sees. That must not change what is eq?.
(define (same? make) (eq? (make) (make)))
(define (nothing) (set! nothing nothing))
(define (show . items) (write items) (newline))

;; Each evaluation of a lambda makes a procedure, whether or not its variables prove constant.
(show (same? (lambda () (let ((x (begin (nothing) 1))) (lambda () x))))
      (same? (lambda () (let ((x (future (begin (nothing) 1)))) (lambda () x))))
      (same? (lambda () (lambda () 1)))
      (same? (lambda () (define (rest . items) items) (rest 1) rest)))

;; And whether or not the procedure that makes it is inlined.
(define (make) (lambda () 1))
(define (twice mark?) (if mark? (eq? (future (make)) (future (make))) (eq? (make) (make))))
(show (map twice '(#f #t)))

;; One evaluation makes one procedure, wherever it is mentioned.
(define (mentions n)
  (define (self) self)
  (define (ping n) (if (= n 0) pong (pong (- n 1))))
  (define (pong n) (if (= n 0) ping (ping (- n 1))))
  (define (empty . ignored) 0)
  (define (indirect n) (if (= n 0) empty (begin (empty 1) (call/cc empty) (indirect (- n 1)))))
  (define (inner) (lambda () inner))
  (list (eq? (self) self) (eq? ((self)) (future (self))) (eq? (ping n) pong) (eq? (pong (+ n 1)) pong)
        (eq? (indirect n) empty) (eq? ((inner)) inner) (eq? (reset empty) (reset (shift k empty)))))
(show (map mentions '(0 10)))

;; Equal sums are separate objects, with or without a future between them.
(define (sums a) (list (eq? (+ a a) (+ a a)) (eq? (+ a a) (future (begin (nothing) (+ a a))))))
(show (map sums (list 1 (expt 10 30) 1/3)))

;; A definition that runs again.
(define seen '())
(define again (call/cc values))
(define plain (lambda () 1))
(define marked (future (lambda () 1)))
(set! seen (cons (cons plain marked) seen))
(if again (again #f))
(show (eq? (eq? (caar seen) (caadr seen)) (eq? (cdar seen) (cdadr seen))))
