;;; SRFI 69's hash functions. What they return is the same on every run, so it ignores addresses.

(define-syntax %with-optional-bound
  (syntax-rules ()
    ((_ who (value) code)
     (case-lambda
       ((value) code)
       ((value bound) (%bounded who code bound))))))

(define (%bounded who code bound)
  (if (and (exact-integer? bound) (> bound 0))
      (modulo code bound)
      (%wrong-type who "a positive exact integer" bound)))

;;> A hash below `bound` that is the same for values that are `equal?`.
(define hash (%with-optional-bound 'hash (value) (%portable-hash value)))

;; SRFI 13 adds a start and an end, and a bound of 0 that means none.
(define-syntax %string-hasher
  (syntax-rules ()
    ((_ who code-of)
     (case-lambda
       ((string) (code-of string))
       ((string bound . range)
        (let-values (((start end) (%optional-range who (%string-size who string) range)))
          (let ((code (code-of (if (null? range) string (substring string start end)))))
            (if (eqv? bound 0) code (%bounded who code bound)))))))))

;;> A hash below `bound` that is the same for strings that are `string=?`.
(define string-hash (%string-hasher 'string-hash %string-hash))

;;> A hash below `bound` that is the same for strings that are `string-ci=?`.
(define string-ci-hash (%string-hasher 'string-ci-hash %string-ci-hash))

;;> A hash below `bound` that is the same for values that are `eq?`; called directly, it tells few objects apart.
(define hash-by-identity (%with-optional-bound 'hash-by-identity (value) (%portable-hash (%lasting-trait value))))

;; Something about a value that no mutation changes.
(define (%lasting-trait value)
  (cond ((pair? value) '())
        ((vector? value) (vector-length value))
        ((string? value) (string-length value))
        ((bytevector? value) (bytevector-length value))
        (else value)))

;; The hash function that suits an equivalence, of those that are known to need their own.
(define (%hash-for same?)
  (cond ((or (eq? same? eq?) (eq? same? eqv?)) hash-by-identity)
        ((eq? same? string=?) string-hash)
        ((eq? same? string-ci=?) string-ci-hash)
        ((eq? same? char-ci=?) %char-ci-hash)
        ((eq? same? =) %number-hash)
        (else hash)))

(define %char-ci-hash (%with-optional-bound 'hash (character) (%portable-hash (char-foldcase character))))

(define %number-hash
  (%with-optional-bound 'hash (number) (if (finite? number) (%portable-hash (exact number)) 0)))
