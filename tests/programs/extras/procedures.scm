(import (saki) (saki extras) (srfi 1) (srfi 27))
(include "../r7rs/check.inc")

(define-syntax output-of
  (syntax-rules () ((_ body ...) (with-output-to-string (lambda () body ...)))))

(check
 (output-of (printf "~a ~s~%" "a" "b") (print 1 "x" #\y) (print) (displayln "z") (pp '(1 "2")))
 => "a \"b\"\n1xy\n\nz\n(1 \"2\")\n"
 (list (format "~a" 1) (format #f "~a" 2) (output-of (format #t "~a" 3))) => ("1" "2" "3")
 (call-with-output-string (lambda (port) (fprintf port "~s" 'a))) => "a"
 (printf "~a") => ("printf: too few values for the format string" "~a" ())
 (errorf 'solve "no ~a" 'way) => ("solve: no way")
 (errorf #f "no ~a" 'way) => ("no way")
 (errorf "no ~a" 'way) => ("no way")

 (string-split "a,b,,c," #\,) => ("a" "b" "" "c" "")
 (string-split "a::b:c:::d" "::") => ("a" "b:c" ":d")
 (string-split "" #\,) => ("")
 (string-split "  two\twords ") => ("two" "words")
 (string-split "a1b" char-numeric?) => ("a" "b")
 (message-of (string-split "a" ""))
 => "string-split: expected a character, a string that is not empty, or a predicate, got"
 (read-lines (open-input-string "a\r\n\nb")) => ("a" "" "b")
 (with-input-from-string "x\n" read-lines) => ("x")
 (list (symbol-append 'a 'b) (symbol<? 'a 'b) (symbol<? 'b 'a)) => (ab #t #f)

 (list (1+ 1) (1- 1) (-1+ 1) (add1 1.5) (sub1 1/2)) => (2 0 0 2.5 -1/2)
 ((compose list 1+ *) 2 3) => (7)
 ((compose list (lambda (x) (values x x))) 1) => (1 1)
 ((compose) 1) => 1
 (list (identity 1) (eq? (void 1) (if #f #f)) true false) => (1 #t #t #f)
 (+ 1 (call/ec (lambda (k) (k 1) 5)) (let/ec k (k 2) 5)) => 4

 (list (sort '(3 1 2) <) (sort > '(3 1 2)) (sort #(3 1 2) <) (sort < #()) (sort '(2 1))) => ((1 2 3) (3 2 1) #(1 2 3) #() (1 2))
 (sort '((1 a) (0 b) (1 c)) (lambda (a b) (< (car a) (car b)))) => ((0 b) (1 a) (1 c))
 (let ((items (list 3 1 2)) (row (vector 2 1))) (sort! items <) (sort! < row) (list items row)) => ((1 2 3) #(1 2))
 (sort 5 <) => ("sort: expected a list or a vector, got" 5)
 (sort '(1) '(2)) => ("sort: expected a procedure to compare with, got" (2))

 (list (fold-left list 0 '(1 2)) (fold-left list 0 '(1) '(2))) => (((0 1) 2) (0 1 2))
 (list (assp odd? '((2 a) (3 b))) (memp odd? '(2 3)) (remp odd? '(2 3)) (remq 'a '(a b a)) (remv 1.5 '(1.5)))
 => ((3 b) (3) (2) (b) ())
 (list (andmap odd? '(1 2)) (ormap odd? '(1 2)) (atom? '()) (list-head '(1 2) 1)) => (#f #t #t (1))
 (let () (declare (fixnum)) (list (inc 1) (dec 1) nil (sublist '(a b c) 1 2))) => (2 0 () (b))
 (force (cdr (cons-stream 1 the-empty-stream))) => ()

 (sort (delete-duplicates (list-tabulate 100 (lambda (i) (random 3))))) => (0 1 2)
 (sort (delete-duplicates (list-tabulate 100 (lambda (i) (random -1 1))))) => (-1 0)
 (every (lambda (x) (and (inexact? x) (< 0 x 2))) (list (random) (random 2.) (random 2. (make-random-source)))) => #t
 (random 0) => ("random: expected a positive number, got" 0)

 (assert (+ 1 1)) => 2
 (assert (= 1 2) 'why) => ("assertion failed:" (= 1 2) why)
 (let ((port (open-output-string)))
   (let-values ((results (parameterize ((current-error-port port)) (time (values 1 2)))))
     (list results (substring (get-output-string port) 0 7))))
 => ((1 2) "; time ")
 (let ((a 1) (b 2))
   (define (both) (list a b))
   (let ((resume (reset (fluid-let ((a b) (b a)) (shift k k) (both)))))
     (list (both) (resume #f) (both))))
 => ((1 2) (2 1) (1 2)))
(finish)
