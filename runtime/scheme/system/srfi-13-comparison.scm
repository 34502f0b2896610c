;;; SRFI 13: comparing strings, and their prefixes and suffixes. Case is folded a character at a time.

;; How many characters match, from the starts if `step` is 1 and from the ends if it is -1.
(define-syntax %matching-length
  (syntax-rules ()
    ((_ same? step (left left-start left-end) (right right-start right-end))
     (let ((limit (min (- left-end left-start) (- right-end right-start))))
       (do ((matched 0 (+ matched 1))
            (i (if (= step 1) left-start (- left-end 1)) (+ i step))
            (j (if (= step 1) right-start (- right-end 1)) (+ j step)))
           ((or (= matched limit) (not (same? (string-ref left i) (string-ref right j)))) matched))))))

(define-syntax %affix-measurer
  (syntax-rules ()
    ((_ who same? step)
     (%on-two-ranges who (left start end) (right right-start right-end)
       (%matching-length same? step (left start end) (right right-start right-end))))))

(define-syntax %affix-tester
  (syntax-rules ()
    ((_ who same? step)
     (%on-two-ranges who (affix start end) (text text-start text-end)
       (= (- end start) (%matching-length same? step (affix start end) (text text-start text-end)))))))

;; Calls one of the last three procedures with the index in `left` at which the strings first differ.
(define (%compare-strings fold-case? left start end right right-start right-end if-less if-same if-greater)
  (let* ((matched (if fold-case?
                      (%matching-length char-ci=? 1 (left start end) (right right-start right-end))
                      (%matching-length char=? 1 (left start end) (right right-start right-end))))
         (i (+ start matched))
         (j (+ right-start matched)))
    (cond ((= j right-end) (if (= i end) (if-same i) (if-greater i)))
          ((or (= i end) ((if fold-case? char-ci<? char<?) (string-ref left i) (string-ref right j)))
           (if-less i))
          (else (if-greater i)))))

(define-syntax %string-comparer
  (syntax-rules ()
    ((_ who fold-case?)
     (%on-two-ranges who (left start end) (right right-start right-end if-less if-same if-greater)
       (%compare-strings fold-case? left start end right right-start right-end if-less if-same if-greater)))))

(define-syntax %string-relation
  (syntax-rules ()
    ((_ who fold-case? holds?)
     (%on-two-ranges who (left start end) (right right-start right-end)
       (%compare-strings fold-case? left start end right right-start right-end
                         (lambda (index) (holds? -1 0))
                         (lambda (index) (holds? 0 0))
                         (lambda (index) (holds? 1 0)))))))

(define (%unequal? a b) (not (= a b)))

;;> Calls one of the three procedures with the index in `left` at which the strings first differ, or
;;> its end. The ranges are an optional start and end in `left`, and then in `right`.
(define string-compare (%string-comparer 'string-compare #f))

;;> Like `string-compare`, ignoring case.
(define string-compare-ci (%string-comparer 'string-compare-ci #t))

;;> Whether `left` is the same as `right`.
(define string= (%string-relation 'string= #f =))

;;> Whether `left` differs from `right`.
(define string<> (%string-relation 'string<> #f %unequal?))

;;> Whether `left` comes before `right`.
(define string< (%string-relation 'string< #f <))

;;> Whether `left` comes after `right`.
(define string> (%string-relation 'string> #f >))

;;> Whether `left` does not come after `right`.
(define string<= (%string-relation 'string<= #f <=))

;;> Whether `left` does not come before `right`.
(define string>= (%string-relation 'string>= #f >=))

;;> Whether `left` is the same as `right`, ignoring case.
(define string-ci= (%string-relation 'string-ci= #t =))

;;> Whether `left` differs from `right`, ignoring case.
(define string-ci<> (%string-relation 'string-ci<> #t %unequal?))

;;> Whether `left` comes before `right`, ignoring case.
(define string-ci< (%string-relation 'string-ci< #t <))

;;> Whether `left` comes after `right`, ignoring case.
(define string-ci> (%string-relation 'string-ci> #t >))

;;> Whether `left` does not come after `right`, ignoring case.
(define string-ci<= (%string-relation 'string-ci<= #t <=))

;;> Whether `left` does not come before `right`, ignoring case.
(define string-ci>= (%string-relation 'string-ci>= #t >=))

;;> How many characters two strings share at their starts.
(define string-prefix-length (%affix-measurer 'string-prefix-length char=? 1))

;;> Whether `text` starts with `affix`.
(define string-prefix? (%affix-tester 'string-prefix? char=? 1))

;;> How many characters two strings share at their starts, ignoring case.
(define string-prefix-length-ci (%affix-measurer 'string-prefix-length-ci char-ci=? 1))

;;> Whether `text` starts with `affix`, ignoring case.
(define string-prefix-ci? (%affix-tester 'string-prefix-ci? char-ci=? 1))

;;> How many characters two strings share at their ends.
(define string-suffix-length (%affix-measurer 'string-suffix-length char=? -1))

;;> Whether `text` ends with `affix`.
(define string-suffix? (%affix-tester 'string-suffix? char=? -1))

;;> How many characters two strings share at their ends, ignoring case.
(define string-suffix-length-ci (%affix-measurer 'string-suffix-length-ci char-ci=? -1))

;;> Whether `text` ends with `affix`, ignoring case.
(define string-suffix-ci? (%affix-tester 'string-suffix-ci? char-ci=? -1))

;;> The same as `string-ci-hash`.
(define string-hash-ci string-ci-hash)
