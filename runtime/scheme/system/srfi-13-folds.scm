;;; SRFI 13: folding, unfolding and recasing strings.
;;;
;;; A new string is made only after the last call of a user's procedure, so a continuation that
;;; re-enters one leaves its earlier results alone.

(define (%fold-string combine seed text start end)
  (do ((index start (+ index 1))
       (state seed (combine (string-ref text index) state)))
      ((= index end) state)))

;;> Folds `(combine char seed)` over a string, from the left.
(define string-fold
  (%on-range 'string-fold (combine seed text) (%string-size text start end)
    (%fold-string combine seed text start end)))

;;> Folds `(combine char seed)` over a string, from the right.
(define string-fold-right
  (%on-range 'string-fold-right (combine seed text) (%string-size text start end)
    (do ((index (- end 1) (- index 1))
         (state seed (combine (string-ref text index) state)))
        ((< index start) state))))

;;> Calls `procedure` on each index of a string.
(define string-for-each-index
  (%on-range 'string-for-each-index (procedure text) (%string-size text start end)
    (do ((index start (+ index 1))) ((= index end)) (procedure index))))

;;> Replaces each character of a string by what `procedure` gives for it.
(define string-map!
  (%on-range 'string-map! (procedure text) (%string-size text start end)
    (%map-in-place! 'string-map! procedure text start end)))

(define (%map-in-place! who procedure text start end)
  (do ((index start (+ index 1))) ((= index end))
    (string-set! text index (%checked-char who (procedure (string-ref text index))))))

;;> The string of what `procedure` gives for each index below `size`.
(define (string-tabulate procedure size)
  (%check-count 'string-tabulate size)
  (do ((index 0 (+ index 1))
       (chars '() (cons (procedure index) chars)))
      ((= index size) (%reversed->string 'string-tabulate chars))))

;; `join` is given the base, the characters with the latest first, and the final string.
(define-syntax %string-unfolder
  (syntax-rules ()
    ((_ who join)
     (case-lambda
       ((stop? element next seed) (who stop? element next seed ""))
       ((stop? element next seed base) (who stop? element next seed base (lambda (seed) "")))
       ((stop? element next seed base final)
        (%string-size 'who base)
        (let loop ((seed seed) (chars '()))
          (if (stop? seed)
              (let ((ending (final seed)))
                (%string-size 'who ending)
                (join base chars ending))
              (let ((char (%checked-char 'who (element seed))))
                (loop (next seed) (cons char chars))))))))))

;;> `base`, then what `element` gives for each seed until `stop?` holds, then what `final` gives for that seed.
(define string-unfold
  (%string-unfolder string-unfold
                    (lambda (base chars ending) (string-append base (reverse-list->string chars) ending))))

;;> Like `string-unfold`, but the string is built from right to left.
(define string-unfold-right
  (%string-unfolder string-unfold-right
                    (lambda (base chars ending) (string-append ending (list->string chars) base))))

;;; Case. These map one character to one, so the length stays the same.

;;> Puts a string in upper case, in place.
(define string-upcase!
  (%on-range 'string-upcase! (text) (%string-size text start end)
    (%map-in-place! 'string-upcase! char-upcase text start end)))

;;> Puts a string in lower case, in place.
(define string-downcase!
  (%on-range 'string-downcase! (text) (%string-size text start end)
    (%map-in-place! 'string-downcase! char-downcase text start end)))

;; Title case is upper case, but for the digraphs such as ǅ, and for Georgian, which has none.
(define (%char-titlecase char)
  (let ((code (char->integer char)))
    (cond ((<= #x1C4 code #x1CC) (integer->char (+ (- code (remainder (- code #x1C4) 3)) 1)))
          ((<= #x1F1 code #x1F3) #\x1F2)
          ((<= #x10D0 code #x10FF) char)
          (else (char-upcase char)))))

(define (%titlecased text start end)
  (let ((result (substring text start end)))
    (let loop ((index 0) (after-cased? #f))
      (if (= index (string-length result))
          result
          (let ((char (string-ref result index)))
            (string-set! result index (if after-cased? (char-downcase char) (%char-titlecase char)))
            (loop (+ index 1)
                  (or (char-lower-case? char) (char-upper-case? char) (%char-title-case? char))))))))

;;> A string with each letter in lower case if it follows a cased one, and otherwise in title case.
(define string-titlecase
  (%on-range 'string-titlecase (text) (%string-size text start end) (%titlecased text start end)))

;;> Like `string-titlecase`, in place.
(define string-titlecase!
  (%on-range 'string-titlecase! (text) (%string-size text start end)
    (string-copy! text start (%titlecased text start end))))
