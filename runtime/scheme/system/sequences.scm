;;; Mapping over vectors and strings.
;;;
;;; Results are gathered in a list, and the new sequence is made only after the last call, so a
;;; continuation that re-enters a procedure leaves its earlier results alone.

;; A procedure of a procedure and sequences. `walk` is one of the two macros below, which is given
;; the length of the shortest sequence, an index variable, and the call to make at that index.
;; If `ranged?`, a start and an end may follow one string, as in SRFI 13.
(define-syntax %across-sequences
  (syntax-rules ()
    ((_ who size-of ref ranged? (walk option ...))
     (case-lambda
       ((procedure items)
        (walk (size-of who items) index (procedure (ref items index)) option ...))
       ((procedure lefts rights)
        (if (and ranged? (number? rights))
            (%walk-range who procedure lefts (list rights) (walk option ...))
            (walk (min (size-of who lefts) (size-of who rights))
                  index
                  (procedure (ref lefts index) (ref rights index))
                  option ...)))
       ((procedure items . others)
        (if (and ranged? (number? (car others)))
            (%walk-range who procedure items others (walk option ...))
            (let ((all (cons items others)))
              (walk (apply min (map (lambda (each) (size-of who each)) all))
                    index
                    (apply procedure (map (lambda (each) (ref each index)) all))
                    option ...))))))))

(define-syntax %walk-range
  (syntax-rules ()
    ((_ who procedure text range (walk option ...))
     (let-values (((start end) (%optional-range who (%string-size who text) range)))
       (walk (- end start) index (procedure (string-ref text (+ start index))) option ...)))))

(define-syntax %call-at-each-index
  (syntax-rules ()
    ((_ size index call)
     (let ((count size))
       (do ((index 0 (+ index 1))) ((= index count)) call)))))

(define-syntax %gather-at-each-index
  (syntax-rules ()
    ((_ size index call from-reversed)
     (let ((count size))
       (do ((index 0 (+ index 1))
            (results '() (cons call results)))
           ((= index count) (from-reversed results count)))))))

;; `connective` is `and` or `or`, over `test` at each index. The last test is in tail position.
(define-syntax %quantify-indices
  (syntax-rules ()
    ((_ connective (index start end) test)
     (if (= start end)
         (connective)
         (let loop ((index start))
           (if (= (+ index 1) end) test (connective test (loop (+ index 1)))))))))

(define (%vector-size who value)
  (if (vector? value) (vector-length value) (%wrong-type who "a vector" value)))

(define (%string-size who value)
  (if (string? value) (string-length value) (%wrong-type who "a string" value)))

(define (%reversed->vector reversed count)
  (let ((result (make-vector count #f)))
    (do ((index (- count 1) (- index 1))
         (rest reversed (cdr rest)))
        ((< index 0) result)
      (vector-set! result index (car rest)))))

(define (%mapped->string reversed count)
  (let ((result (make-string count #\space)))
    (do ((index (- count 1) (- index 1))
         (rest reversed (cdr rest)))
        ((< index 0) result)
      (unless (char? (car rest))
        (%wrong-type 'string-map "a character from the procedure" (car rest)))
      (string-set! result index (car rest)))))

;;> The vector of what `procedure` gives for the elements in turn, as far as the shortest vector goes.
(define vector-map
  (%across-sequences 'vector-map %vector-size vector-ref #f (%gather-at-each-index %reversed->vector)))

;;> Calls `procedure` on the elements in turn, as far as the shortest vector goes.
(define vector-for-each
  (%across-sequences 'vector-for-each %vector-size vector-ref #f (%call-at-each-index)))

;;> The string of what `procedure` gives for the characters in turn, as far as the shortest string goes.
;;> A start and an end may follow a single string.
(define string-map
  (%across-sequences 'string-map %string-size string-ref #t (%gather-at-each-index %mapped->string)))

;;> Calls `procedure` on the characters in turn, as far as the shortest string goes.
;;> A start and an end may follow a single string.
(define string-for-each
  (%across-sequences 'string-for-each %string-size string-ref #t (%call-at-each-index)))
