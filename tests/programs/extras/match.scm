(import (saki) (saki extras))
(define (last-pair items) (if (pair? (cdr items)) (last-pair (cdr items)) items))
(include "../r7rs/check.inc")

(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(define-syntax try
  (syntax-rules () ((_ value pattern result) (match value (pattern result) (_ 'no)))))

(check
 (map (match-lambda (() 'null) (1 'one) ("s" 'string) (#\c 'char) ('a 'symbol) ('(1) 'list) (x x))
      '(() 1 "s" #\c a (1) 1.0))
 => (null one string char symbol list 1.0)
 (try '(1 (2 3) . 4) (a (_ b) . c) (list a b c)) => (1 3 4)
 (list (try '((1) (1)) (a a) a) (try '(1 2) (a a) a) (try '(1 2) (_ _) 'yes)) => ((1) no yes)
 (list (try #(1 2) #(a b) b) (try #(1 2) #(a) a) (try #(1 2 3) #(a ... b) a) (try '(1) #(a) a)) => (2 no (1 2) no)

 (try '((a 1) (b 2)) ((k v) ...) (list k v)) => ((a b) (1 2))
 (try '() ((k v) ___) (list k v)) => (() ())
 (try '(1 2 3 4 . 5) (a b ... c . d) (list a b c d)) => (1 (2 3) 4 5)
 (try '((1 2) (3)) ((a b ...) ...) (list a b)) => ((1 3) ((2) ()))
 (list (try '((1 2 3) (1 2 3)) ((a ... 3) (a ... 3)) a) (try '((1 2) (2 2)) ((a ... 2) (a ... 2)) a)) => ((1 2) no)
 (list (try '(1 . 2) (a ...) a) (try '(1) (a ... b c) a) (try (circular 1) (a ... b) a)) => (no no no)
 (list (try '() (a ..1) a) (try '(1) (a **1) a) (try '(1 2 3) (a =.. 2 b) a) (try '(1 2 3) (a *.. 1 2) a))
 => (no (1) (1 2) no)
 (try '(1 2 a) ((? number? n) ... (? symbol?)) n) => (1 2)
 (try '(a (x 1) (b (y 2))) (path *** ('y n)) (list path n)) => ((a b) 2)

 (try '(1 2) (and all (a _)) (list all a)) => ((1 2) 1)
 (map (lambda (v) (try v (or ('l x) ('r _ x)) x)) '((l 1) (r 1 2) (m))) => (1 2 no)
 (list (try 1 (not 2 3) 'yes) (try 3 (not 2 3) 'yes) (try 1 (or) 'yes) (try #f (or x) x)) => (yes no no #f)
 (try '(1 2) (a (? (lambda (b) (> b a)) b)) b) => 2
 (try '(1 2) (= length 2) 'yes) => yes
 (try (make-point 1 2) ($ point x y) (list x y)) => (1 2)
 (list (try (make-point 1 2) (@ point (y b)) b) (try 5 ($ point) 'yes)) => (2 no)
 (try (make-point 1 2) (@ point (z b)) b) => ("the record type has no field" z)
 (let ((pair (list 1 2)) (row (vector 3)))
   (match (list pair row) ((((set! put!) (get! get)) #((set! fill!))) (put! (get)) (fill! 4)))
   (list pair row))
 => ((2 2) #(4))

 (try '(if a (b c)) `(if ,test (,f ,@operands)) (list test f operands)) => (a b (c))
 (try '(and 1 2 end) `(and ,@middle end) middle) => (1 2)
 (try '(or (1 x) (2 x)) `(or (,n x) ...) n) => (1 2)
 (try '(a . 1) `(a . ,(? odd? n)) n) => 1
 (try #(a 1 2) `#(a ,@rest) rest) => (1 2)

 (match 1 (x (=> next) (if (odd? x) (next) 'even)) (_ 'odd)) => odd
 (match 1 (2 'two)) => ("match: no pattern matches" 1)
 (let ((value 'mine) (car 'too)) (match '(1) ((x) (define y x) (list value car y)))) => (mine too 1)
 (match (list (future 1) (future '(2))) ((1 (x)) x)) => 2
 ((match-lambda* ((a) a) ((a b) b)) 1 2) => 2
 (match-let (((a b) '(1 2)) (#(c) #(3))) (list a b c)) => (1 2 3)
 (match-let loop (((x . rest) '(1 2)) (sum 0)) (if (null? rest) (+ sum x) (loop rest (+ sum x)))) => 3
 (match-let* (((a) '((1))) ((b) a)) b) => 1
 (match-letrec (((f g) (list (lambda (n) (if (= n 0) 'done (g n))) (lambda (n) (f (- n 1)))))) (f 3)) => done)
(finish)
