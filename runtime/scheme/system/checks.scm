;;; Errors about arguments, worded as those of the primitives are.

(define (%complain who message . irritants)
  (apply error (string-append (symbol->string who) ": " message) irritants))

(define (%wrong-type who noun value)
  (%complain who (string-append "expected " noun ", got") value))

(define (%not-a-list who value)
  (%wrong-type who "a list" value))

(define (%check-count who count)
  (unless (and (exact-integer? count) (>= count 0))
    (%wrong-type who "an index or a count" count)))

;; Two values: the start and the end within `size` that the optional arguments `range` give.
(define (%optional-range who size range)
  (for-each (lambda (bound) (%check-count who bound)) range)
  (let-values (((start end)
                (case (length range)
                  ((0) (values 0 size))
                  ((1) (values (car range) size))
                  ((2) (values (car range) (cadr range)))
                  (else (%wrong-type who "at most a start and an end" range)))))
    (if (<= start end size)
        (values start end)
        (%wrong-type who (string-append "a start and an end from 0 to " (number->string size)) range))))

(define (%check-procedure who value)
  (unless (procedure? value) (%wrong-type who "a procedure" value)))

;; A procedure of the parameters and then, optionally, a start and an end within `items`.
(define-syntax %on-range
  (syntax-rules ()
    ((_ who (parameter ...) (size-of items start end) body ...)
     (lambda (parameter ... . range)
       (let-values (((start end) (%optional-range who (size-of who items) range)))
         body ...)))))

;; The one optional argument in `rest`, or `default`.
(define (%optional who rest default)
  (cond ((null? rest) default)
        ((null? (cdr rest)) (car rest))
        (else (%complain who "too many arguments:" (cdr rest)))))

;; The optional arguments in `rest` that follow the first.
(define (%after-first rest)
  (if (null? rest) rest (cdr rest)))

(define (%check-index who index limit)
  (unless (and (exact-integer? index) (<= 0 index limit))
    (%wrong-type who (string-append "an index or a count from 0 to " (number->string limit)) index)))

(define (%checked-char who value)
  (if (char? value) value (%wrong-type who "a character" value)))

;; That `needed` elements fit at index `at` of a sequence of `size`.
(define (%check-room who size at needed)
  (%check-index who at size)
  (when (> (+ at needed) size)
    (%complain who (string-append "there is no room for " (number->string needed) " elements at index") at)))

(define (%check-procedures who . procedures)
  (for-each (lambda (value) (%check-procedure who value)) procedures))

(define (%check-numbers who . numbers)
  (for-each (lambda (value) (unless (number? value) (%wrong-type who "a number" value))) numbers))
