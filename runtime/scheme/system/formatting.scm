;;; Format strings, from SRFIs 28 and 48.
;;;
;;; The whole text is made before any of it is written, so a wrong call prints nothing.

;;> (format [destination] template value ...)
;;> The template with each directive, such as `~a`, replaced; `(format "~h")` lists them. The text is
;;> written if `destination` is a port, or `#t` for the current one, and otherwise it is returned.
(define (format destination . arguments)
  (cond ((string? destination) (%format->string 'format destination arguments))
        ((not (or (boolean? destination) (output-port? destination)))
         (%wrong-type 'format "a format string, a boolean or an output port" destination))
        ((null? arguments) (%complain 'format "expected a format string after" destination))
        (else
         (let ((text (%format->string 'format (car arguments) (cdr arguments))))
           (cond ((not destination) text)
                 ((eq? destination #t) (write-string text))
                 (else (write-string text destination)))))))

;; Errors are reported as those of `who`.
(define (%format->string who template arguments)
  (apply string-append (reverse (%format-pieces who template arguments '()))))

;; Adds the text to `pieces`, a list of strings that are not empty, latest first.
(define (%format-pieces who template arguments pieces)
  (define size (%string-size who template))
  (define (add text pieces)
    (if (= (string-length text) 0) pieces (cons text pieces)))
  (define (char-at index)
    (if (< index size)
        (string-ref template index)
        (%complain who "the format string ends inside a directive:" template)))
  ;; Two values: the number that is written at `start`, or #f, and the index after it.
  (define (number-at start)
    (let loop ((end start))
      (if (char<=? #\0 (char-at end) #\9)
          (loop (+ end 1))
          (values (and (> end start) (string->number (substring template start end))) end))))
  (define (next rest)
    (if (pair? rest) (car rest) (%complain who "too few values for the format string" template arguments)))
  (define (literal start rest pieces)
    (let loop ((end start))
      (cond ((= end size)
             (unless (null? rest) (%complain who "too many values for the format string" template arguments))
             (add (substring template start end) pieces))
            ((char=? (string-ref template end) #\~)
             (directive end rest (add (substring template start end) pieces)))
            (else (loop (+ end 1))))))
  (define (directive start rest pieces)
    (let*-values (((width index) (number-at (+ start 1)))
                  ((digits index) (if (char=? (char-at index) #\,) (number-at (+ index 1)) (values #f index))))
      (let ((letter (char-downcase (char-at index)))
            (end (+ index 1)))
        (define (unknown)
          (%complain who (string-append "unknown directive " (substring template start end) " in") template))
        (cond ((and digits (not (char=? letter #\f))) (unknown))
              ((memv letter '(#\a #\s #\w #\d #\x #\o #\b #\f))
               (literal end
                        (if (pair? rest) (cdr rest) rest)
                        (add (%format-field who letter (next rest) (or width 0) digits) pieces)))
              (width (unknown))
              (else
               (case letter
                 ((#\% #\n) (literal end rest (cons "\n" pieces)))
                 ((#\~) (literal end rest (cons "~" pieces)))
                 ((#\t) (literal end rest (cons "\t" pieces)))
                 ((#\_) (literal end rest (cons " " pieces)))
                 ((#\h) (literal end rest (cons (%format-help) pieces)))
                 ((#\&) (literal end rest (if (%ends-line? pieces) pieces (cons "\n" pieces))))
                 ((#\c)
                  (unless (char? (next rest)) (%wrong-type who "a character for ~c" (car rest)))
                  (literal end (cdr rest) (cons (string (car rest)) pieces)))
                 ((#\y)
                  (let ((text (%printed %pretty-print (next rest))))
                    (literal end (cdr rest) (cons text pieces))))
                 ((#\? #\k)
                  (let* ((inner (next rest))
                         (inner-arguments (next (cdr rest))))
                    (unless (list? inner-arguments) (%not-a-list who inner-arguments))
                    (literal end (cddr rest) (%format-pieces who inner inner-arguments pieces))))
                 (else (unknown))))))))
  (literal 0 arguments pieces))

(define (%ends-line? pieces)
  (and (pair? pieces)
       (char=? (string-ref (car pieces) (- (string-length (car pieces)) 1)) #\newline)))

(define (%printed print value)
  (let ((port (open-output-string)))
    (print value port)
    (get-output-string port)))

;; The text of a directive that takes a value and may have a width.
(define (%format-field who letter value width digits)
  (define (padding text) (make-string (max 0 (- width (string-length text))) #\space))
  (define (flush-left text) (if (= width 0) text (string-append text (padding text))))
  (define (flush-right text) (if (= width 0) text (string-append (padding text) text)))
  (define (in-radix radix)
    (unless (number? value) (%wrong-type who (string-append "a number for ~" (string letter)) value))
    (flush-right (number->string value radix)))
  (case letter
    ((#\a) (flush-left (if (string? value) value (%printed display value))))
    ((#\s) (flush-left (%printed write value)))
    ((#\w) (flush-left (%printed write-shared value)))
    ((#\d) (in-radix 10))
    ((#\x) (in-radix 16))
    ((#\o) (in-radix 8))
    ((#\b) (in-radix 2))
    (else (flush-right (cond ((string? value) value)
                             ((not (number? value)) (%wrong-type who "a number or a string for ~f" value))
                             (digits (%fixed-point (inexact value) digits))
                             (else (number->string value)))))))

;; An inexact number with `digits` after the point. What is rounded is the decimal that `write`
;; shows, so that 5.015 is a tie though the nearest float is a little less.
(define (%fixed-point number digits)
  (define (with-point scaled)
    (let* ((text (number->string scaled))
           (text (string-append (make-string (max 0 (- (+ digits 1) (string-length text))) #\0) text))
           (point (- (string-length text) digits)))
      (string-append (substring text 0 point) "." (substring text point))))
  (define (with-exponent size exponent)
    (let ((scaled (round (* size (expt 10 (- digits exponent))))))
      (if (< scaled (expt 10 (+ digits 1)))
          (string-append (with-point scaled) "e+" (number->string exponent))
          (with-exponent size (+ exponent 1)))))
  (cond ((not (real? number))
         (let ((imaginary (%fixed-point (imag-part number) digits)))
           (string-append (%fixed-point (real-part number) digits)
                          (if (memv (string-ref imaginary 0) '(#\+ #\-)) "" "+")
                          imaginary
                          "i")))
        ((not (finite? number)) (number->string number))
        ((or (< number 0) (eqv? number -0.0)) (string-append "-" (%fixed-point (* -1 number) digits)))
        (else
         (let ((size (string->number (string-append "#e" (number->string number)))))
           (if (< number 1e21)
               (with-point (round (* size (expt 10 digits))))
               (with-exponent size (- (string-length (number->string size)) 1)))))))

;; Writes a value and a newline. A list or vector that would pass column 79 has an element on each
;; line, or as many as fit if none of them is a list or vector.
(define (%pretty-print value port)
  (define (compound? value) (or (pair? value) (vector? value)))
  (define (fits? text column) (<= (+ column (string-length text)) 79))
  (define (put text column)
    (write-string text port)
    (+ column (string-length text)))
  ;; These two return the column at which they end.
  (define (print value column)
    (let ((text (%printed write value)))
      (cond ((fits? text column) (put text column))
            ((and (vector? value) (> (vector-length value) 0))
             (print-elements (vector->list value) (put "#(" column)))
            ((and (pair? value) (list? value)) (print-elements value (put "(" column)))
            (else (put text column)))))
  (define (print-elements items margin)
    (let ((fills? (not (any compound? items))))
      (let loop ((rest (cdr items)) (column (print (car items) margin)))
        (cond ((null? rest) (put ")" column))
              ((and fills? (fits? (%printed write (car rest)) (+ column 2)))
               (loop (cdr rest) (print (car rest) (put " " column))))
              (else (newline port)
                    (loop (cdr rest) (print (car rest) (put (make-string margin #\space) 0))))))))
  ;; `write-simple` refuses a cycle, whose labels make sense only if it is written whole.
  (if (guard (cycle (else #f)) (%printed write-simple value))
      (print value 0)
      (write value port))
  (newline port))

(define (%format-help)
  "(format [destination] template value ...) where destination is #t, #f or an output port
Text is Unicode. Directives may be in either case, and ~a ~s ~w ~d ~x ~o ~b take a width, as in ~8a.
~a     the next value, as by display
~s     the next value, as by write
~w     the next value, as by write-shared
~y     the next value, over several lines if it is long, and a newline
~d     the next value, a number, in decimal
~x     the next value, a number, in hexadecimal
~o     the next value, a number, in octal
~b     the next value, a number, in binary
~w,dF  the next value, a number or a string, in at least w columns with d digits after the point
~c     the next value, a character
~?     the next value, a template, filled from the value after it, a list
~k     the same as ~?
~%     a newline
~n     the same as ~%
~&     a newline, unless this call has just made one
~t     a tab
~_     a space
~~     a tilde
~h     this text
")
