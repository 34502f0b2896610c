;; Section 6.5: symbols, and gensyms.
(include "check.inc")

(define first (gensym))
(define second (gensym "tmp"))
(define third (gensym 'loop))

(check
 (map symbol? (list 'a "a" '() first)) => (#t #f #f #t)
 (symbol->string 'Mixed) => "Mixed"
 (string->symbol "two words") => |two words|
 (string->symbol "") => ||
 (symbol=? 'a 'a (string->symbol "a")) => #t
 (symbol=? 'a 'a 'A) => #f
 (let ((name (symbol->string 'abc))) (string-set! name 0 #\x) (symbol->string 'abc)) => "abc"
 (symbol->string "a") => ("symbol->string: expected a symbol, got" "a"))

;; Gensyms are numbered in the order in which their names are first needed.
(check
 (map symbol->string (list third first third second)) => ("loop1" "g2" "loop1" "tmp3")
 (eq? first 'g2) => #f
 (eq? (gensym) (gensym)) => #f
 (gensym 5) => ("gensym: expected a string or a symbol, got" 5))

(finish)
