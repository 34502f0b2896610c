;;; SRFI 13: taking strings apart and putting them together. Every result is a new string.

;;> Whether a string is empty.
(define (string-null? text) (= (%string-size 'string-null? text) 0))

;;> The same as `substring`: the result shares nothing.
(define substring/shared substring)

;;> The first `count` characters of a string.
(define (string-take text count)
  (%check-index 'string-take count (%string-size 'string-take text))
  (substring text 0 count))

;;> All but the first `count` characters of a string.
(define (string-drop text count)
  (%check-index 'string-drop count (%string-size 'string-drop text))
  (substring text count))

;;> The last `count` characters of a string.
(define (string-take-right text count)
  (%check-index 'string-take-right count (%string-size 'string-take-right text))
  (substring text (- (string-length text) count)))

;;> All but the last `count` characters of a string.
(define (string-drop-right text count)
  (%check-index 'string-drop-right count (%string-size 'string-drop-right text))
  (substring text 0 (- (string-length text) count)))

;; `width` characters: as much of the string as fits against one side, and padding on the other.
(define (%pad who text width rest flush-right?)
  (%check-count who width)
  (let-values (((start end) (%optional-range who (%string-size who text) (%after-first rest))))
    (let ((result (make-string width (if (null? rest) #\space (%checked-char who (car rest)))))
          (kept (min width (- end start))))
      (if flush-right?
          (string-copy! result (- width kept) text (- end kept) end)
          (string-copy! result 0 text start (+ start kept)))
      result)))

;;> (string-pad text width [char [start [end]]])
;;> A string made `width` long by adding `char`, or spaces, on the left, or by cutting it there.
(define (string-pad text width . rest) (%pad 'string-pad text width rest #t))

;;> (string-pad-right text width [char [start [end]]])
;;> A string made `width` long by adding `char`, or spaces, on the right, or by cutting it there.
(define (string-pad-right text width . rest) (%pad 'string-pad-right text width rest #f))

(define (%reversed-range text start end)
  (let ((result (make-string (- end start))))
    (do ((index start (+ index 1))) ((= index end) result)
      (string-set! result (- end index 1) (string-ref text index)))))

;;> The characters of a string from `start` to `end`, in reverse.
(define string-reverse
  (%on-range 'string-reverse (text) (%string-size text start end) (%reversed-range text start end)))

;;> Reverses the characters of a string from `start` to `end`, in place.
(define string-reverse!
  (%on-range 'string-reverse! (text) (%string-size text start end)
    (string-copy! text start (%reversed-range text start end))))

;;> The string of the characters of a list, in reverse.
(define (reverse-list->string chars) (%reversed->string 'reverse-list->string chars))

(define (%reversed->string who chars)
  (unless (list? chars) (%not-a-list who chars))
  (let* ((size (length chars))
         (result (make-string size)))
    (do ((index (- size 1) (- index 1))
         (rest chars (cdr rest)))
        ((null? rest) result)
      (string-set! result index (%checked-char who (car rest))))))

(define (%checked-strings who strings)
  (unless (list? strings) (%not-a-list who strings))
  (for-each (lambda (text) (%string-size who text)) strings)
  strings)

;;> The strings of a list, appended.
(define (string-concatenate strings) (apply string-append (%checked-strings 'string-concatenate strings)))

;;> The strings of a list appended in reverse order, and then `final` as far as `end`.
(define string-concatenate-reverse
  (case-lambda
    ((strings) (apply string-append (reverse (%checked-strings 'string-concatenate-reverse strings))))
    ((strings final) (string-concatenate-reverse (cons final strings)))
    ((strings final end)
     (%check-index 'string-concatenate-reverse end (%string-size 'string-concatenate-reverse final))
     (string-concatenate-reverse strings (substring final 0 end)))))

;;> The same as `string-append`: the result shares nothing.
(define string-append/shared string-append)

;;> The same as `string-concatenate`: the result shares nothing.
(define string-concatenate/shared string-concatenate)

;;> The same as `string-concatenate-reverse`: the result shares nothing.
(define string-concatenate-reverse/shared string-concatenate-reverse)

;;> The strings of a list with `delimiter`, or a space, between them. A `grammar` of `prefix` or `suffix`
;;> puts it before or after each instead, and `strict-infix` refuses an empty list.
(define string-join
  (case-lambda
    ((strings) (string-join strings " " 'infix))
    ((strings delimiter) (string-join strings delimiter 'infix))
    ((strings delimiter grammar)
     (%string-size 'string-join delimiter)
     (let ((prefixed (fold-right (lambda (text rest) (cons* delimiter text rest))
                                 '()
                                 (%checked-strings 'string-join strings))))
       (apply
        string-append
        (case grammar
          ((prefix) prefixed)
          ((infix) (if (null? strings) '() (cdr prefixed)))
          ((suffix) (if (null? strings) '() (append (cdr prefixed) (list delimiter))))
          ((strict-infix)
           (if (null? strings) (%wrong-type 'string-join "a list that is not empty" strings) (cdr prefixed)))
          (else (%wrong-type 'string-join "infix, strict-infix, prefix or suffix" grammar))))))))

;;> A string with its characters from `from` to `to` replaced by `insert`, or by its `range`.
(define string-replace
  (%on-range 'string-replace (text insert from to) (%string-size insert start end)
    (%optional-range 'string-replace (%string-size 'string-replace text) (list from to))
    (string-append (substring text 0 from) (substring insert start end) (substring text to))))

;; `rest` is the optional arguments: to, start and end.
(define (%replicate who text from rest)
  (let-values (((start end) (%optional-range who (%string-size who text) (%after-first rest))))
    (unless (exact-integer? from) (%wrong-type who "an exact integer" from))
    (let* ((period (- end start))
           (to (if (null? rest) (+ from period) (car rest))))
      (unless (and (exact-integer? to) (<= from to))
        (%wrong-type who (string-append "an exact integer from " (number->string from)) to))
      (when (and (= period 0) (< from to)) (%complain who "there are no characters to repeat in" text))
      (let ((result (make-string (- to from))))
        (do ((index from (+ index 1))) ((= index to) result)
          (string-set! result (- index from) (string-ref text (+ start (modulo index period)))))))))

;;> (xsubstring text from [to [start [end]]])
;;> The characters from `from` to `to` of a string that is repeated without end in both directions.
(define (xsubstring text from . rest) (%replicate 'xsubstring text from rest))

;;> (string-xcopy! target at text from [to [start [end]]])
;;> Copies what `xsubstring` gives into `target` at index `at`.
(define (string-xcopy! target at text from . rest)
  (let ((part (%replicate 'string-xcopy! text from rest)))
    (%check-room 'string-xcopy! (%string-size 'string-xcopy! target) at (string-length part))
    (string-copy! target at part)))
