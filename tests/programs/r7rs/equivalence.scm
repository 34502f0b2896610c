;; Sections 6.1 and 6.3: equivalence and booleans.
(include "check.inc")

(define-record-type point (make-point x) point? (x point-x))
(define (big) (expt 10 (string->number "50")))

(check
 (eq? 'a 'a) => #t
 (eq? '() '()) => #t
 (eq? (list 1) (list 1)) => #f
 (eq? car car) => #t
 (eqv? 2 2.0) => #f
 (eqv? 0.0 -0.0) => #f
 (eqv? (sqrt 2) (sqrt 2.0)) => #t
 (eqv? (/ 0.0 0.0) +nan.0) => #t
 (eqv? (big) (big)) => #t
 (eqv? (big) (- (big))) => #f
 (eqv? (/ 1 (big)) (/ 2 (* 2 (big)))) => #t
 (eqv? 1/2 1+2i) => #f
 (eqv? (make-rectangular 1 2) 1+2i) => #t
 (eqv? 1.0+2.0i 1+2i) => #f
 (eqv? (string #\a) (string #\a)) => #f
 (eqv? #\λ (integer->char 955)) => #t)

;; `judge` rests on equal?, so its false answers matter most.
(check
 (equal? (list 1 (vector "a" (bytevector 2)) 1.5) '(1 #("a" #u8(2)) 1.5)) => #t
 (equal? '(1 2) '(1 2 3)) => #f
 (equal? '(1 (2) 3) '(1 (2) 4)) => #f
 (equal? '((1 . 2)) '((1 . 3))) => #f
 (equal? '#(1 (2) 3) '#(1 (2) 4)) => #f
 (equal? '#(1) '#(1 1)) => #f
 (equal? "ab" "ac") => #f
 (equal? "a" '#(#\a)) => #f
 (equal? #u8(1 2) #u8(1 3)) => #f
 (equal? 1 1.0) => #f
 (equal? (make-point 1) (make-point 1)) => #f
 (let ((p (make-point 1))) (equal? (list p) (list p))) => #t)
(write (map equal? '(1 (1) "a" #t) '(2 (2) "b" #f)))
(newline)

(define (knot width)
  (let ((v (make-vector width)))
    (vector-fill! v v)
    v))

;; A tree of 2^depth leaves, in `depth` pairs.
(define (doubled depth leaf)
  (if (= depth 0) leaf (let ((half (doubled (- depth 1) leaf))) (cons half half))))

(check
 (equal? (circular 1 2) (circular 1 2 1 2)) => #t
 (equal? (circular 1 2) (circular 1 2 1)) => #f
 (equal? (apply circular (make-list 1009 'a)) (apply circular (make-list 1013 'a))) => #t
 (equal? (circular 1) (append (make-list 50000 1) (circular 2))) => #f
 (equal? (knot 3) (knot 3)) => #t
 (equal? (knot 100000) (knot 100000)) => #t
 (equal? (doubled 200 'a) (doubled 200 'a)) => #t
 (equal? (cons (doubled 200 'a) 1) (cons (doubled 200 'a) 2)) => #f)

(check
 (map not '(#f #t () 0)) => (#t #f #f #f)
 (map boolean? '(#f #t () 0)) => (#t #t #f #f)
 (boolean=? #t #t #t) => #t
 (boolean=? #f #f #t) => #f
 (boolean=? #t #f 1) => ("boolean=?: expected a boolean, got" 1)
 (map procedure? (list car 'car (lambda () 1) (call/cc values))) => (#t #f #t #t)
 (touch (future (+ 1 2))) => 3)

(finish)
