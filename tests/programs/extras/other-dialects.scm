(import (rnrs (6)) (srfi :1 lists) (chicken base) scheme srfi-69 (prefix (srfi 1) list:))
(use-modules (srfi srfi-1) (ice-9 match))
(use srfi-13 util.match)
(require-extension (srfi 1 69))
(include "../r7rs/check.inc")

(define-record-type point (fields x (mutable y) (immutable z depth)) (nongenerative))
(define-record-type (cell new-cell is-cell?) (fields (mutable value get put!)))
(define-record-type span (fields from to) (protocol (lambda (new) (lambda (size) (new 0 size)))))
(define-constant limit 3)
(define-inline (twice x) (* 2 x))

(define (failure-of form) (message-of (eval form user-initial-environment)))

(check
 (let ((p (make-point 1 2 3))) (point-y-set! p 5) (list (point? p) (point-x p) (point-y p) (depth p))) => (#t 1 5 3)
 (let ((c (new-cell 1))) (put! c 2) (list (is-cell? c) (point? c) (get c))) => (#t #f 2)
 (map (lambda (form text) (number? (string-contains (failure-of form) text)))
      '((define-record-type child (parent point)) (define-record-type a (fields (b c))) (use-modules (ice-9 ftw))
        (use srfi-18))
      '("cannot have a `parent` clause" "(immutable name" "`(ice-9 ftw)` belongs to another" "`srfi-18` belongs"))
 => (#t #t #t #t)
 (span-to (make-span 4)) => 4
 (cons (hash-set! (make-hash-table) 'key 1) ()) => (1)
 (map (lambda (kind)
        (let1 table (make-hash-table kind)
          (hash-set! table 1 'a) (hash-table-put! table (list 2) 'b) (hash-set! table 3 'c) (hash-remove! table 3)
          (list (hash-table-get table 1) (hash-table-get table '(2) 'none) (hash-ref table 3) (hash-ref table 3 0))))
      '(100 equal? eq?))
 => ((a b #f 0) (a b #f 0) (a none #f 0))
 (parameterize ((source-directories '("nowhere" "../language"))) (load "load-macro.inc") 'found) => found
 (source-directories "..") => ("source-directories: expected a list of strings, got" "..")
 (eval '(twice limit) system-global-environment) => 6

 (let1 seen '() (dotimes (i limit seen) (set! seen (cons i seen)))) => (2 1 0)
 (let1 sum 0 (dolist (x '(1 2) sum) (set! sum (+ sum x)))) => 3
 (let1 n 1 (while (< n 9) (set! n (twice n))) n) => 16
 (let/cc leave ((λ (x) (leave x)) ((named-lambda (one) 1))) 2) => 1

 (map div '(7 7 -7 -7 7/2) '(2 -2 2 -2 1)) => (3 -3 -4 4 3)
 (map mod '(7 7 -7 -7 7/2) '(2 -2 2 -2 1)) => (1 1 1 1 1/2)
 (list (logand 6 3) (logior 6 3) (ash 6 -1) (fxsll 1 4) (fxsra -8 1) (fx< 1 2)) => (2 7 3 16 -4 #t)
 (list (list* 1 '(2)) (foldr cons empty '(1 2)) (build-list 2 -) (flatten '(a (() (b)) . c)))
 => ((1 2) (1 2) (0 -1) (a b c))
 (make-initialized-vector 3 square) => #(0 1 4)
 (letrec ((from (lambda (n) (cons-stream n (from (+ n 1))))))
   (stream->list (stream-head (stream-tail (from 0) 2) 2)))
 => (2 3)
 (let1 b (box 1) (set-box! b 2) (list (box? b) (box? 1) (unbox b))) => (#t #f 2)
 (unbox 1) => ("unbox: expected a box, got" 1)
 (assertion-violation 'solve "stuck at" 1) => ("solve: stuck at" 1)
 (apply = (list:list-tabulate 2 (lambda (i) (random-seed 7) (random 1000000)))) => #t
 (exact-integer? (real-time)) => #t
 (message-of (read (open-input-string "(#!eof)"))) => "read: `#!eof` can only end a text; write (eof-object)")

(finish)
#!eof
Notes, which need not even read: )
