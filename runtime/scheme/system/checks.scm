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
