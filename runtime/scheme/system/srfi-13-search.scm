;;; SRFI 13: searching, trimming and filtering strings.
;;;
;;; A criterion is a character, a character set or a predicate.

(define (%criterion who criterion)
  (cond ((procedure? criterion) criterion)
        ((char? criterion) (lambda (char) (char=? char criterion)))
        ((%char-set? criterion) (lambda (char) (%char-set-has? criterion (char->integer char))))
        (else (%wrong-type who "a character, a character set or a predicate" criterion))))

;; The first index at which `matches?` is as true as `wanted` is, or #f.
(define (%scan-forward text matches? wanted start end)
  (let loop ((index start))
    (and (< index end)
         (if (eq? (not (matches? (string-ref text index))) wanted) (loop (+ index 1)) index))))

(define (%scan-backward text matches? wanted start end)
  (let loop ((index (- end 1)))
    (and (>= index start)
         (if (eq? (not (matches? (string-ref text index))) wanted) (loop (- index 1)) index))))

(define-syntax %scanner
  (syntax-rules ()
    ((_ who scan wanted)
     (%on-range who (text criterion) (%string-size text start end)
       (scan text (%criterion who criterion) wanted start end)))))

;;> The index of the first character that meets `criterion`, or `#f`. A criterion is a character, a
;;> character set or a predicate, and a range is an optional start and end.
(define string-index (%scanner 'string-index %scan-forward #t))

;;> The index of the last character that meets `criterion`, or `#f`.
(define string-index-right (%scanner 'string-index-right %scan-backward #t))

;;> The index of the first character that does not meet `criterion`, or `#f`.
(define string-skip (%scanner 'string-skip %scan-forward #f))

;;> The index of the last character that does not meet `criterion`, or `#f`.
(define string-skip-right (%scanner 'string-skip-right %scan-backward #f))

;;> How many characters meet `criterion`.
(define string-count
  (%on-range 'string-count (text criterion) (%string-size text start end)
    (let ((matches? (%criterion 'string-count criterion)))
      (%fold-string (lambda (char total) (if (matches? char) (+ total 1) total)) 0 text start end))))

;;> The first true value that `criterion` gives for a character, or `#f`.
(define string-any
  (%on-range 'string-any (criterion text) (%string-size text start end)
    (let ((matches? (%criterion 'string-any criterion)))
      (%quantify-indices or (index start end) (matches? (string-ref text index))))))

;;> `#f` if some character does not meet `criterion`, and otherwise its last value, or `#t`.
(define string-every
  (%on-range 'string-every (criterion text) (%string-size text start end)
    (let ((matches? (%criterion 'string-every criterion)))
      (%quantify-indices and (index start end) (matches? (string-ref text index))))))

(define-syntax %sieve
  (syntax-rules ()
    ((_ who wanted)
     (%on-range who (criterion text) (%string-size text start end)
       (let* ((matches? (%criterion who criterion))
              (keep (lambda (char kept) (if (eq? (not (matches? char)) wanted) kept (cons char kept)))))
         (%reversed->string who (%fold-string keep '() text start end)))))))

;;> The string of the characters that meet `criterion`.
(define string-filter (%sieve 'string-filter #t))

;;> The string of the characters that do not meet `criterion`.
(define string-delete (%sieve 'string-delete #f))

;; A procedure of a string and then, optionally, a criterion, a start and an end.
(define-syntax %with-optional-criterion
  (syntax-rules ()
    ((_ who (text matches? start end) default body)
     (lambda (text . rest)
       (let-values (((start end) (%optional-range who (%string-size who text) (%after-first rest))))
         (let ((matches? (%criterion who (if (null? rest) default (car rest)))))
           body))))))

(define (%trimmed-right text matches? start end)
  (let ((kept (%scan-backward text matches? #f start end)))
    (substring text start (if kept (+ kept 1) start))))

;;> (string-trim text [criterion [start [end]]])
;;> A string without the characters at its start that meet `criterion`, or are white space.
(define string-trim
  (%with-optional-criterion 'string-trim (text matches? start end) char-whitespace?
    (substring text (or (%scan-forward text matches? #f start end) end) end)))

;;> (string-trim-right text [criterion [start [end]]])
;;> A string without the characters at its end that meet `criterion`, or are white space.
(define string-trim-right
  (%with-optional-criterion 'string-trim-right (text matches? start end) char-whitespace?
    (%trimmed-right text matches? start end)))

;;> (string-trim-both text [criterion [start [end]]])
;;> A string without the characters at either end that meet `criterion`, or are white space.
(define string-trim-both
  (%with-optional-criterion 'string-trim-both (text matches? start end) char-whitespace?
    (%trimmed-right text matches? (or (%scan-forward text matches? #f start end) end) end)))

;;> (string-tokenize text [criterion [start [end]]])
;;> The list of the longest runs of characters that meet `criterion`, or are graphic.
(define string-tokenize
  (%with-optional-criterion 'string-tokenize (text matches? start end) %char-graphic?
    (let loop ((start start))
      (let ((from (%scan-forward text matches? #t start end)))
        (if from
            (let ((to (or (%scan-forward text matches? #f (+ from 1) end) end)))
              (cons (substring text from to) (loop (+ to 1))))
            '())))))

;;; Finding one string in another, in linear time (Knuth, Morris and Pratt, 1977).

;; How much of the pattern, which starts at `offset`, is matched once `char` follows `matched` of it.
(define-syntax %advance-match
  (syntax-rules ()
    ((_ same? pattern offset restarts matched char)
     (let ((next char))
       (let retry ((position matched))
         (cond ((< position 0) 0)
               ((same? next (string-ref pattern (+ offset position))) (+ position 1))
               (else (retry (vector-ref restarts position)))))))))

(define (%restart-vector same? pattern start end)
  (let ((restarts (make-vector (- end start) -1)))
    ;; `border` is the length of the longest proper prefix that also ends just before `position`.
    (let loop ((position 1) (border 0))
      (if (< position (- end start))
          (let ((char (string-ref pattern (+ start position))))
            ;; Falling back to the character that has just failed to match would be useless.
            (vector-set! restarts position
                         (if (same? char (string-ref pattern (+ start border)))
                             (vector-ref restarts border)
                             border))
            (loop (+ position 1) (%advance-match same? pattern start restarts border char)))
          restarts))))

(define-syntax %substring-finder
  (syntax-rules ()
    ((_ who same?)
     (%on-two-ranges who (text start end) (pattern offset pattern-end)
       (let ((restarts (%restart-vector same? pattern offset pattern-end)))
         (let loop ((index start) (matched 0))
           (cond ((= matched (vector-length restarts)) (- index matched))
                 ((= index end) #f)
                 (else
                  (loop (+ index 1)
                        (%advance-match same? pattern offset restarts matched (string-ref text index)))))))))))

;;> The index in `text` at which `pattern` first occurs, or `#f`.
(define string-contains (%substring-finder 'string-contains char=?))

;;> The index in `text` at which `pattern` first occurs in either case, or `#f`.
(define string-contains-ci (%substring-finder 'string-contains-ci char-ci=?))

;;> (make-kmp-restart-vector pattern [same? [start [end]]])
;;> For each index of a pattern, the index to try next after a mismatch there, or -1.
(define (make-kmp-restart-vector pattern . rest)
  (let-values (((start end) (%optional-range 'make-kmp-restart-vector
                                             (%string-size 'make-kmp-restart-vector pattern)
                                             (%after-first rest))))
    (%restart-vector (if (null? rest) char=? (car rest)) pattern start end)))

(define (%check-match who pattern restarts matched offset)
  (%check-room who (%string-size who pattern) offset (%vector-size who restarts))
  (%check-index who matched (vector-length restarts)))

;;> How much of the pattern that starts at `offset` is matched, once `char` follows `matched` of it.
(define (kmp-step pattern restarts char matched same? offset)
  (%check-match 'kmp-step pattern restarts matched offset)
  (%advance-match same? pattern offset restarts matched char))

;;> Goes on with a search that has `matched` some of the pattern. The result is minus the index just
;;> after the match in `text`, or else how much is matched at its end.
(define string-kmp-partial-search
  (case-lambda
    ((pattern restarts text matched) (string-kmp-partial-search pattern restarts text matched char=? 0))
    ((pattern restarts text matched same?) (string-kmp-partial-search pattern restarts text matched same? 0))
    ((pattern restarts text matched same? offset . range)
     (define who 'string-kmp-partial-search)
     (%check-match who pattern restarts matched offset)
     (let-values (((start end) (%optional-range who (%string-size who text) range)))
       (let loop ((index start) (matched matched))
         (cond ((= matched (vector-length restarts)) (- index))
               ((= index end) matched)
               (else
                (loop (+ index 1)
                      (%advance-match same? pattern offset restarts matched (string-ref text index))))))))))
