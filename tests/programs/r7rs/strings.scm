;; Section 6.7: strings.
(include "check.inc")

(define-syntax changed
  (syntax-rules ()
    ((_ s change) (let ((s (string-copy "abcde"))) change s))))

(check
 (map string? '("" #\a a)) => (#t #f #f)
 (string) => ""
 (string #\先 #\x1F600) => "先\x1F600;"
 (make-string 2 #\λ) => "λλ"
 (string-length "a\x1F600;") => 2
 (string-ref "先読み" 1) => #\読
 (changed s (string-set! s 4 #\x1F600)) => "abcd\x1F600;"
 (string #\a 1) => ("string: expected a character, got" 1)
 (string-length 'a) => ("string-length: expected a string, got" a)
 (string-ref "abc" 3) => ("string-ref: index 3 is out of range for a string of length 3")
 (changed s (string-set! s -1 #\a)) => ("string-set!: index -1 is out of range for a string of length 5"))

(check
 (list (string=? "a" "a" "a") (string=? "a" "a" "ab")) => (#t #f)
 (list (string<? "" "a" "aa" "b") (string<? "a" "a")) => (#t #f)
 (list (string>? "\x10000;" "\xFFFD;" "z") (string>? "a" "b")) => (#t #f)
 (list (string<=? "a" "a" "b") (string<=? "ab" "a")) => (#t #f)
 (list (string>=? "b" "b" "a") (string>=? "B" "a")) => (#t #f)
 (list (string-ci=? "Maße" "MASSE" "masse") (string-ci=? "a" "b")) => (#t #f)
 (list (string-ci<? "a" "B") (string-ci>? "a" "B")) => (#t #f)
 (list (string-ci<=? "ß" "SS") (string-ci>=? "ß" "ST")) => (#t #f)
 (string-upcase "groß ﬁn") => "GROSS FIN"
 (string-downcase "ΟΔΟΣ ΣΟΦΟΣ Σ") => "οδος σοφος σ"
 (string-foldcase "ΟΔΟΣ Groß") => "οδοσ gross")

(check
 (substring "abcde" 1 3) => "bc"
 (substring "abcde" 5 5) => ""
 (substring "abcde" 3 2) => ("substring: the start 3 is after the end 2")
 (substring "abcde" 0 6) => ("substring: index 6 is out of range for a string of length 5")
 (string-append) => ""
 (string-append "a" "" "βc") => "aβc"
 (string-append "a" #\b) => ("string-append: expected a string, got" #\b)
 (string->list "abcd" 1) => (#\b #\c #\d)
 (string->list "abcd" 1 2) => (#\b)
 (list->string '(#\a #\β)) => "aβ"
 (list->string '(#\a 1)) => ("list->string: expected a character, got" 1)
 (string-copy "abcde" 3) => "de"
 (changed s (string-fill! s #\- 1 3)) => "a--de"
 (changed s (string-copy! s 1 s 0 3)) => "aabce"
 (changed s (string-copy! s 0 s 2)) => "cdede"
 (changed s (string-copy! s 5 "")) => "abcde"
 (changed s (string-copy! s 4 "xy"))
 => ("string-copy!: 2 elements do not fit at index 4 of a string of length 5"))

(finish)
