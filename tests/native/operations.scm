;; Applies every inlined operation to awkward operands, and prints each result. Each use of an
;; operation meets one class of operands, so that native code is compiled in each of its modes.
(define largest (- (expt 2 60) 1))
(define fixnums
  (list 0 1 -1 2 -2 3 7 -7 59 60 61 64 -61 -64 255 256 55296 (expt 2 31) (- (expt 2 31)) (expt 2 53)
        (+ (expt 2 53) 1) largest (- largest 1) (- largest) (- -1 largest)))
(define flonums (list 0.0 -0.0 1.0 -1.5 2.0 9007199254740992.0 1e308 +inf.0 -inf.0 +nan.0))
(define others
  (list (+ largest 1) (+ largest 1) 1/2 1+2i 1.5+2.5i #\a #\b 'a 'b "s" (string #\s) '() #f #t car (eof-object)
        (list 1 'a 2.0 "s") (list (cons 'a 1) (cons 2.0 2) (cons "s" 3)) (cons 1 2) (vector 1 2) (bytevector 1 2)))
(define complexes (list 1.5+2.5i -0.0-0.0i 0.0+1.0i 1e308+1e308i +inf.0+1.0i 1.0+nan.0i 1+2i 3 0.5))
(define everything (append '(0 1 -1 7) flonums others))

(define (show operation . operands)
  (write (guard (error (#t (error-object-message error))) (apply operation operands)))
  (write-char #\space))

(define (each-pair operation lefts rights)
  (for-each (lambda (left) (for-each (lambda (right) (show operation left right)) rights)) lefts)
  (newline))

(define (each operation operands)
  (for-each (lambda (operand) (show operation operand)) operands)
  (newline))

(define-syntax unary
  (syntax-rules ()
    ((_ x form ...)
     (begin (begin (write 'form)
                   (each (lambda (x) form) fixnums)
                   (each (lambda (x) form) flonums)
                   (each (lambda (x) form) everything))
            ...))))

(define-syntax binary
  (syntax-rules ()
    ((_ operator ...)
     (begin (begin (write 'operator)
                   (each-pair (lambda (a b) (operator a b)) fixnums fixnums)
                   (each-pair (lambda (a b) (operator a b)) flonums flonums)
                   (each-pair (lambda (a b) (operator a b)) flonums (append flonums fixnums))
                   (each-pair (lambda (a b) (operator a b)) (append flonums fixnums) flonums)
                   (each-pair (lambda (a b) (operator a b)) everything everything)
                   (each-pair operator everything everything))
            ...))))

(define-syntax small-shift
  (syntax-rules ()
    ((_ number amount) (if (and (integer? amount) (> amount 1000)) 'huge (arithmetic-shift number amount)))))

(define (shift-by number amount) (small-shift number amount))

(binary + - * / quotient remainder modulo min max = < <= > >= bitwise-and bitwise-ior bitwise-xor shift-by
        eq? eqv? equal? char=? char<? char>=? memq memv member assq assv assoc vector-ref string-ref bytevector-u8-ref)

(each-pair (lambda (a b) (list (+ a b) (- a b) (* a b) (real-part a) (imag-part (* b b)))) complexes complexes)

(unary x (real-part x) (imag-part x) (+ x 1) (- x 1) (- 1 x) (+ x -2147483648) (* x 3) (* x 0) (* -1 x) (/ x 2) (/ 1 x) (/ x 0) (- x) (abs x)
       (quotient x 7) (remainder x 7) (modulo x 7) (modulo x 8) (modulo x -7) (quotient x -1) (square x)
       (+ x 1152921504606846975) (- x -1152921504606846976) (< x 9007199254740993) (< 0 x) (= x 2) (>= x 1.5)
       (arithmetic-shift x 3) (arithmetic-shift x -3) (arithmetic-shift x 70) (arithmetic-shift x -70) (bitwise-not x)
       (sqrt (* 1.0 x)) (inexact x) (+ (* x 0.5) (- x) 2) (even? x) (odd? x) (zero? x) (integer? x) (exact? x)
       (not x) (null? x) (pair? x) (symbol? x) (string? x) (vector? x) (char? x) (number? x) (procedure? x)
       (let ((y (* x 0.5))) (list (eq? y (* x 0.5)) (memq y (list 1 y)) (assq y (list (list (+ y 0.0))))))
       (eof-object? x) (car x) (cadr x) (length x) (vector-length x) (string-length x) (bytevector-length x)
       (char->integer x) (integer->char x) (if (null? x) 'none (car x))
       (let ((bytes (make-bytevector 2 0))) (bytevector-u8-set! bytes 1 x) bytes)
       (let ((text (make-string 2 #\-))) (string-set! text 1 x) text)
       (let ((items (make-vector 2 0))) (vector-set! items x 'set) items)
       (do ((i 0 (+ i 1)) (sum x (+ sum i))) ((= i 5) sum))
       (do ((i 0 (+ i 1)) (product 1 (* product x))) ((= i 5) product))
       (do ((i 0 (+ i 1)) (a x b) (b 0.5 (* 2.0 (+ a b)))) ((= i 5) (list a b))))
