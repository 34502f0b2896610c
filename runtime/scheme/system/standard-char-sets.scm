;;; The standard character sets of SRFI 14, over all of Unicode.

(define (%unicode-class member?)
  (define (scan start end reversed)
    (do ((code start (+ code 1))
         (reversed reversed (if (member? (integer->char code)) (%edges-with code reversed) reversed)))
        ((= code end) reversed)))
  ;; The codes that are left out are surrogates, unassigned, or for private use.
  (%make-char-set (%ascii-table (lambda (code) (member? (integer->char code))))
                  (delay (list->vector
                          (reverse (scan #xE0000 #xE1000 (scan #xF900 #x40000 (scan 0 #xD800 '()))))))))

(define (%char-title-case? char)
  (not (or (char-upper-case? char) (char=? char (char-downcase char)))))

(define (%char-graphic? char)
  (not (memv (%char-class char) '(#\Z #\C))))

;;> No character.
(define char-set:empty (%edges->char-set (vector)))

;;> Every character.
(define char-set:full (%edges->char-set (vector 0 #xD800 #xE000 %code-limit)))

;;> The characters with codes below 128.
(define char-set:ascii (%edges->char-set (vector 0 128)))

;;> The control characters of ASCII and Latin-1.
(define char-set:iso-control (%edges->char-set (vector 0 #x20 #x7F #xA0)))

;;> The ASCII digits, and the letters from A to F in both cases.
(define char-set:hex-digit (%edges->char-set (vector #x30 #x3A #x41 #x47 #x61 #x67)))

;;> The characters that satisfy `char-lower-case?`.
(define char-set:lower-case (%unicode-class char-lower-case?))

;;> The characters that satisfy `char-upper-case?`.
(define char-set:upper-case (%unicode-class char-upper-case?))

;;> The letters, such as ǅ, that are in title case and not in upper case.
(define char-set:title-case (%unicode-class %char-title-case?))

;;> The characters that satisfy `char-alphabetic?`.
(define char-set:letter (%unicode-class char-alphabetic?))

;;> The characters that satisfy `char-numeric?`.
(define char-set:digit (%unicode-class char-numeric?))

;;> The letters and the digits.
(define char-set:letter+digit (%char-set-union char-set:letter char-set:digit))

;;> The characters that satisfy `char-whitespace?`.
(define char-set:whitespace (%unicode-class char-whitespace?))

;;> The tab and the spaces: the white space that does not end a line.
(define char-set:blank
  (%char-set-difference char-set:whitespace (%edges->char-set (vector #xA #xE #x85 #x86 #x2028 #x202A))))

;;> The characters that Unicode classes as punctuation.
(define char-set:punctuation (%unicode-class (lambda (char) (char=? (%char-class char) #\P))))

;;> The characters that Unicode classes as symbols.
(define char-set:symbol (%unicode-class (lambda (char) (char=? (%char-class char) #\S))))

;;> The characters that put ink on paper: letters, marks, numbers, punctuation and symbols.
(define char-set:graphic (%unicode-class %char-graphic?))

;;> The graphic characters and white space.
(define char-set:printing (%char-set-union char-set:graphic char-set:whitespace))
