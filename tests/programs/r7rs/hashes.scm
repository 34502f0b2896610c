;; The hash functions agree with the equivalences, and spread their keys.
(import (saki) (saki system))
(include "check.inc")

(define-record-type thing (make-thing) thing?)

(define (agree? hash make) (= (hash (make)) (hash (make))))

(define (fresh text) (lambda () (read (open-input-string text))))

(check
 (map (lambda (text) (agree? %eqv-hash (fresh text)))
      '("1.5" "100000000000000000000000" "-1/3" "1.0+2.0i" "name" "#\\a"))
 => (#t #t #t #t #t #t)
 (= (%eqv-hash +nan.0) (%eqv-hash (- +nan.0))) => #t
 (agree? %equal-hash (fresh "(1 #(\"two\" (3.0)) #u8(4) . five)")) => #t
 (= (%equal-hash (circular 1 '(2))) (%equal-hash (cons 1 (circular '(2) 1 '(2) 1)))) => #t
 (agree? %equal-hash (fresh "#0=#(#0# #0# (#0#))")) => #t
 (agree? %equal-hash make-thing) => #f
 (agree? %portable-hash (lambda () (list (make-thing) (gensym) (lambda () 1)))) => #t
 (agree? %string-hash (lambda () (string #\a #\λ))) => #t
 (= (%string-ci-hash "Maße") (%string-ci-hash "MASSE")) => #t)

;; An object keeps its hash when the collector moves it.
(define key (make-thing))
(define before (%eqv-hash key))
(do ((i 0 (+ i 1))) ((= i 1000)) (make-list 1000 i))
(check (list (= before (%eqv-hash key)) (%young? key) (%young? (sqrt 2))) => (#t #f #f))

;; Whether 4096 keys fill most of 4096 buckets, by the lowest and by the highest bits. Random hashes fill 63%.
(define (spread? hash key)
  (define (fills? bucket)
    (let ((used (make-vector 4096 0)))
      (do ((i 0 (+ i 1))) ((= i 4096)) (vector-set! used (bucket (hash (key i))) 1))
      (> (apply + (vector->list used)) 2400)))
  (and (fills? (lambda (h) (modulo h 4096)))
       (fills? (lambda (h) (arithmetic-shift h -44)))))

(define (binary n)
  (do ((bit 0 (+ bit 1)) (digits '() (cons (bit-set? bit n) digits))) ((= bit 12) digits)))

(check
 (spread? %eqv-hash values) => #t
 (spread? %eqv-hash (lambda (i) (* i (expt 2 40)))) => #t
 (spread? %eqv-hash inexact) => #t
 (spread? %eqv-hash (lambda (i) (+ i (expt 2 200)))) => #t
 (spread? %eqv-hash (lambda (i) (string->symbol (number->string i)))) => #t
 (spread? %string-hash number->string) => #t
 (spread? %equal-hash (lambda (i) (cons (quotient i 64) (remainder i 64)))) => #t
 (spread? %equal-hash (lambda (i) (append (make-list 100 #f) (binary i)))) => #t
 (spread? %portable-hash (lambda (i) (vector (make-vector 100 0) (list (binary i))))) => #t)

(finish)
