;; Section 6.6: characters.
(include "check.inc")

(check
 (map char? '(#\a "a" 97)) => (#t #f #f)
 (map char->integer '(#\null #\A #\x10FFFF)) => (0 65 1114111)
 (integer->char #xD800) => ("integer->char: expected a Unicode scalar value, got" 55296)
 (integer->char -1) => ("integer->char: expected a Unicode scalar value, got" -1)
 (list (char=? #\a #\a #\a) (char=? #\a #\a #\A)) => (#t #f)
 (list (char<? #\A #\a #\λ) (char<? #\a #\a)) => (#t #f)
 (list (char>? #\c #\b #\a) (char>? #\c #\a #\b)) => (#t #f)
 (list (char<=? #\a #\a #\b) (char<=? #\b #\a)) => (#t #f)
 (list (char>=? #\b #\b #\a) (char>=? #\a #\b)) => (#t #f)
 (list (char-ci=? #\Σ #\σ #\ς) (char-ci=? #\i #\ı)) => (#t #f)
 (list (char-ci<? #\a #\B #\c) (char-ci>? #\a #\B)) => (#t #f)
 (list (char-ci<=? #\a #\A) (char-ci>=? #\a #\A #\b)) => (#t #f)
 (char<? #\b #\a "c") => ("char<?: expected a character, got" "c"))

(check
 (map char-alphabetic? '(#\a #\先 #\1 #\space)) => (#t #t #f #f)
 (map char-numeric? '(#\7 #\x0E53 #\½ #\Ⅷ #\a)) => (#t #t #f #f #f)
 (map char-whitespace? '(#\tab #\xA0 #\x3000 #\_)) => (#t #t #t #f)
 (map char-upper-case? '(#\Ж #\ж #\1)) => (#t #f #f)
 (map char-lower-case? '(#\Ж #\ж #\1)) => (#f #t #f)
 (map digit-value '(#\0 #\9 #\x0667 #\xFF15 #\x1D7D7 #\x1D7D8 #\x1D7FF #\² #\a)) => (0 9 7 5 9 0 9 #f #f)
 (map char-upcase '(#\a #\ς #\ß #\1)) => (#\A #\Σ #\ß #\1)
 (map char-downcase '(#\A #\Σ #\İ #\1)) => (#\a #\σ #\i #\1)
 (map char-foldcase '(#\A #\ς #\ẞ #\ß #\İ #\xAB70 #\x212A)) => (#\a #\σ #\ß #\ß #\İ #\x13A0 #\k))

;; Folding any character twice is the same as folding it once.
(check
 (let next ((code 0) (unstable '()))
   (cond ((> code #x1FFFF) unstable)
         ((<= #xD800 code #xDFFF) (next #xE000 unstable))
         (else (let ((once (char-foldcase (integer->char code))))
                 (next (+ code 1) (if (char=? once (char-foldcase once)) unstable (cons code unstable)))))))
 => ())

(finish)
