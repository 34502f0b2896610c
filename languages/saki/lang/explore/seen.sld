;;; The explorer's set of what it has seen: the visited set of (saki graph), with hashes of its own.
(define-library (saki lang explore seen)
  (export datum-hash make-entry no-entries add-entries holds-key? holds-entry?)
  (import (scheme base) (only (srfi 69) string-hash)
          (only (saki system) %add-visits %blocks-of %entry-code %entry-state %eqv-hash %make-entry %no-visits %visit-of))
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

    (define (make-entry hash key) (%make-entry (%eqv-hash hash) key #f))
    (define (no-entries) (%no-visits))

    ;; SET with the list ENTRIES, whose keys it must not hold. Of those with equal keys, it keeps
    ;; the earliest. SET itself must not be used again.
    (define (add-entries set entries)
      (let-values (((set kept) (%add-visits set (%blocks-of entries))))
        set))

    (define (find set entry) (%visit-of set (%entry-code entry) (%entry-state entry)))

    (define (holds-key? set entry) (and (find set entry) #t))

    ;; Whether SET kept this very ENTRY, and not an earlier one with the same key.
    (define (holds-entry? set entry) (eq? (find set entry) entry))))
