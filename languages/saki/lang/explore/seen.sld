;;; The explorer's set of what it has seen: the visited set of (saki graph), with hashes of its own.
(define-library (saki lang explore seen)
  (export datum-hash make-entry no-entries add-entries holds-key? holds-entry?)
  (import (scheme base) (only (srfi 1) append-map) (only (srfi 69) string-hash)
          (only (saki system) %add-visits %blocks-of %eqv-hash %no-visits %visit-of %visited-item))
  (begin
    (define hash-limit 1073741789)

    (define (mix hash number)
      (modulo (+ (* hash 1000003) number) hash-limit))

    ;; Unlike SRFI 69's `hash`, this promises to look at the whole datum, however large.
    (define (datum-hash datum)
      (let walk ((datum datum) (hash 17))
        (cond ((pair? datum) (walk (cdr datum) (walk (car datum) (mix hash 5))))
              ((exact-integer? datum) (mix hash datum))
              ((symbol? datum) (walk (symbol->string datum) hash))
              ((string? datum) (mix hash (string-hash datum hash-limit)))
              ((vector? datum) (walk (vector->list datum) (mix hash 7)))
              ((char? datum) (mix hash (char->integer datum)))
              (else (mix hash (if datum 11 13))))))

    (define (make-entry hash key) (cons (%eqv-hash hash) key))
    (define (no-entries) (%no-visits cdr))

    ;; SET with the list ENTRIES, whose keys it must not hold. Of those with equal keys, it keeps
    ;; the earliest. SET itself must not be used again.
    (define (add-entries set entries)
      (define (with-code entry) (list (car entry) entry))
      (let-values (((set kept) (%add-visits set (%blocks-of (append-map with-code entries)))))
        set))

    (define (holds-key? set entry) (and (%visit-of set (car entry) entry) #t))

    ;; Whether SET kept this very ENTRY, and not an earlier one with the same key.
    (define (holds-entry? set entry)
      (let ((word (%visit-of set (car entry) entry)))
        (and word (eq? (%visited-item set word) entry))))))
