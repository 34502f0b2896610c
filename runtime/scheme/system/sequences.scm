;;; Mapping over vectors and strings.
;;;
;;; Results are gathered in a list, and the new sequence is made only after the last call, so a
;;; continuation that re-enters a procedure leaves its earlier results alone.

;; A procedure of a procedure and sequences. `walk` is one of the two macros below, which is given
;; the length of the shortest sequence, an index variable, and the call to make at that index.
(define-syntax %across-sequences
  (syntax-rules ()
    ((_ who size-of ref (walk option ...))
     (case-lambda
       ((procedure items)
        (walk (size-of who items) index (procedure (ref items index)) option ...))
       ((procedure lefts rights)
        (walk (min (size-of who lefts) (size-of who rights))
              index
              (procedure (ref lefts index) (ref rights index))
              option ...))
       ((procedure items . others)
        (let ((all (cons items others)))
          (walk (apply min (map (lambda (each) (size-of who each)) all))
                index
                (apply procedure (map (lambda (each) (ref each index)) all))
                option ...)))))))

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
  (%across-sequences 'vector-map %vector-size vector-ref (%gather-at-each-index %reversed->vector)))

;;> Calls `procedure` on the elements in turn, as far as the shortest vector goes.
(define vector-for-each
  (%across-sequences 'vector-for-each %vector-size vector-ref (%call-at-each-index)))

;;> The string of what `procedure` gives for the characters in turn, as far as the shortest string goes.
(define string-map
  (%across-sequences 'string-map %string-size string-ref (%gather-at-each-index %mapped->string)))

;;> Calls `procedure` on the characters in turn, as far as the shortest string goes.
(define string-for-each
  (%across-sequences 'string-for-each %string-size string-ref (%call-at-each-index)))
