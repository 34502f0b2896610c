;; Section 6.2: numbers.
(include "check.inc")

(define (classes x)
  (map (lambda (test) (test x)) (list number? real? rational? integer? exact-integer?)))

(check
 (classes 'a) => (#f #f #f #f #f)
 (classes 1+i) => (#t #f #f #f #f)
 (classes +inf.0) => (#t #t #f #f #f)
 (classes 1/2) => (#t #t #t #f #f)
 (classes 2.0) => (#t #t #t #t #f)
 (classes (expt 10 30)) => (#t #t #t #t #t)
 (map exact? '(1 1/2 1+i 1.0 1.0+i)) => (#t #t #t #f #f)
 (map inexact? '(1 1.0)) => (#f #t)
 (map finite? '(1 +inf.0 1+nan.0i)) => (#t #f #f)
 (map infinite? '(1 +nan.0 1-inf.0i)) => (#f #f #t)
 (map nan? '(1 +inf.0 1+nan.0i)) => (#f #f #t)
 (map zero? '(0 -0.0 0.0+0.0i +i +nan.0)) => (#t #t #t #f #f)
 (map positive? '(1/2 -1/2 0 +nan.0 100000000000000000000)) => (#t #f #f #f #t)
 (map negative? '(1/2 -1/2 -0.0 -100000000000000000000)) => (#f #t #f #t)
 (map odd? '(-3 4 3.0 1e300 -100000000000000000001)) => (#t #f #t #f #t)
 (even? 1.5) => ("even?: expected an integer, got" 1.5))

(check
 (list (= 1 1.0 1) (= 1 1 2) (= 1+2i 1.0+2.0i) (= 1 1.0+0.0i) (= +nan.0 +nan.0)) => (#t #f #t #t #f)
 (list (< 1 3/2 2.0 (expt 2 70)) (< 1 1) (< 1 +nan.0) (> 1 +nan.0)) => (#t #f #f #f)
 (list (<= 1 1 2) (>= 2 2 3) (> 3 2 1)) => (#t #f #t)
 (list (= 9007199254740993 9007199254740992.0) (> 9007199254740993 9007199254740992.0)) => (#f #t)
 (apply < '(2 1 a)) => ("<: expected a real number, got" a)
 (< +i 1) => ("<: expected a real number, got" +i)
 (list (max 1 2.0 3) (min 1 2.0) (max 1/2 1/3) (min 1 +nan.0)) => (3.0 1.0 1/2 +nan.0))

(check
 (list (+) (*) (+ -0.0) (- 0.0) (- 5) (/ 4) (/ 0.5)) => (0 1 -0.0 -0.0 -5 1/4 2.0)
 (list (+ 1 1/2 1/2) (- 10 1 2.0) (* 2 1/4 +i) (/ 12 -2 4)) => (2 7.0 +1/2i -3/2)
 (+ 1152921504606846975 1) => 1152921504606846976
 (- -1152921504606846976) => 1152921504606846976
 (* 18446744073709551616 18446744073709551616) => 340282366920938463463374607431768211456
 (eq? (- (expt 2 200) (- (expt 2 200) 7)) 7) => #t
 (list (abs -1/2) (abs -0.0) (square -3) (square 1+i)) => (1/2 0.0 9 +2i)
 (list (/ 1 0.0) (/ -1.0 0.0) (/ 0.0 0.0)) => (+inf.0 -inf.0 +nan.0)
 (/ 1 0) => ("/: division by zero")
 (+ 1 "2") => ("+: expected a number, got" "2")
 (apply * '(a)) => ("*: expected a number, got" a))

(check
 (floor/ -7 2) => (values -4 1)
 (floor/ 7 -2.0) => (values -4.0 -1.0)
 (truncate/ -7 2) => (values -3 -1)
 (floor/ (- (expt 10 50)) (+ (expt 10 49) 1)) => (values -10 10)
 (list (quotient -7 2) (remainder -7 2) (modulo -7 2) (modulo 7 -2) (remainder -7.0 2)) => (-3 -1 1 -1 -1.0)
 (quotient -1152921504606846976 -1) => 1152921504606846976
 (modulo 1 0) => ("modulo: division by zero")
 (quotient 1/2 1) => ("quotient: expected an integer, got" 1/2)
 (list (gcd) (gcd -4) (gcd 12 -18 8) (gcd 0 0) (gcd 6.0 4)) => (0 4 2 0 2.0)
 (list (lcm) (lcm -4) (lcm 4 -6 5) (lcm 0 0) (lcm 6.0 4)) => (1 4 60 0 12.0)
 (exact-integer-sqrt 27) => (values 5 2)
 (exact-integer-sqrt (+ (expt 10 60) 3)) => (values 1000000000000000000000000000000 3)
 (exact-integer-sqrt -1) => ("exact-integer-sqrt: expected an exact non-negative integer, got" -1))

(define (roundings x) (list (floor x) (ceiling x) (truncate x) (round x)))

(check
 (roundings -2.5) => (-3.0 -2.0 -2.0 -2.0)
 (roundings 7/2) => (3 4 3 4)
 (roundings 5) => (5 5 5 5)
 (list (numerator -6/4) (denominator -6/4) (denominator 0) (denominator 0.75)) => (-3 2 1 4.0)
 (list (rationalize 22/7 1/10) (rationalize 0.26 1/20)) => (16/5 0.25)
 (list (exact 2.0) (exact -0.125) (exact 1e19) (exact 9223372036854775808.0))
 => (2 -1/8 10000000000000000000 9223372036854775808)
 (list (inexact 1/4) (inexact 3) (inexact (expt 10 400)) (inexact 1+i)) => (0.25 3.0 +inf.0 1.0+1.0i)
 (exact +nan.0) => ("exact: expected a finite number, got" +nan.0))

(define (near? a b) (< (magnitude (- a b)) 1e-12))
(define pi 3.141592653589793)

(check
 (map sqrt '(16 16.0 1/4 -4 -4.0 -0.0 2)) => (4 4.0 1/2 +2i 0.0+2.0i -0.0 1.4142135623730951)
 (sqrt (square 1073741823)) => 1073741823
 (list (expt 2 10) (expt 2 -2) (expt 0 0) (expt 0.0 0) (expt -2.0 3) (expt 4 0.5) (expt 8 2/3))
 => (1024 1/4 1 1.0 -8.0 2.0 4)
 (expt -1 (expt 10 30)) => 1
 (expt 0 -1) => ("expt: division by zero")
 (expt 7 100000000000) => ("expt: the number is too large (the limit is 4294967296 bits)")
 (list (exp 0) (log 1) (sin 0) (cos 0) (tan 0) (asin 0) (acos 1) (atan 0)) => (1 0 0 1 0 0 0 0)
 (list (log 0.0) (log 8 2) (log 1000 10)) => (-inf.0 3.0 3.0)
 (map near?
      (list (exp 1) (log -1) (sin (/ pi 6)) (cos pi) (tan (/ pi 4)) (sin (asin 2)) (acos -1) (atan -1 -1.0))
      (list 2.718281828459045 (* pi +i) 1/2 -1 1 2 pi (* -3/4 pi)))
 => (#t #t #t #t #t #t #t #t)
 (list (make-rectangular 1 0) (make-polar 2 0) (real-part 1+2i) (imag-part 1+2i) (imag-part 1.5))
 => (1 2 1 2 0)
 (list (magnitude 3-4i) (magnitude -2) (angle 5) (near? (angle -5) pi)) => (5 2 0 #t))

(check
 (map number->string '(-12 1/3 0.1 1e21 -0.0 +inf.0 1-2i))
 => ("-12" "1/3" "0.1" "1.0e+21" "-0.0" "+inf.0" "1-2i")
 (list (number->string -255 16) (number->string 5/2 2) (number->string 0.5 2)) => ("-ff" "101/10" "0.1")
 (number->string 1 37) => ("number->string: expected a radix from 2 to 36, got" 37)
 (map string->number '("+12" "1e2" "#xff" "#e1.5" "-1/2" "9223372036854775807"))
 => (12 100.0 255 3/2 -1/2 9223372036854775807)
 (map string->number '("" "-" "." "1 " "abc" "1/0" "1_000")) => (#f #f #f #f #f #f #f)
 (list (string->number "ff" 16) (string->number "#d10" 16) (string->number "2" 2)) => (255 10 #f))

(finish)
