;;; A persistent hash set that takes its insertions in batches, and in parallel.
;;; A set is a short list of entries, or a vector of sets indexed by the next digit of the hash.
(define-library (saki lang explore seen)
  (export datum-hash hash-limit make-entry no-entries add-entries holds-key? holds-entry?)
  (import (scheme base) (only (saki) future) (only (srfi 69) string-hash))
  (begin
    (define hash-limit 1073741789)
    (define fan-out 16)
    (define longest-list 8)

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

    (define (make-entry hash key) (cons hash key))
    (define (entry-hash entry) (car entry))
    (define (same-entry? a b) (and (= (car a) (car b)) (equal? (cdr a) (cdr b))))
    (define (digit entry scale) (remainder (quotient (entry-hash entry) scale) fan-out))

    (define no-entries '())
    (define empty-branch (make-vector fan-out no-entries))

    (define (listed? entry entries)
      (and (pair? entries)
           (or (same-entry? entry (car entries)) (listed? entry (cdr entries)))))

    ;; SET with the list ENTRIES. Of entries with equal keys, it keeps the earliest.
    (define (add-entries set entries)
      (add set entries 1))

    (define (add set entries scale)
      (cond ((null? entries) set)
            ((vector? set) (add-to-branch set entries scale))
            ((listed? (car entries) set) (add set (cdr entries) scale))
            ((or (< (length set) longest-list) (> scale hash-limit))
             (add (cons (car entries) set) (cdr entries) scale))
            (else (add-to-branch empty-branch (append set entries) scale))))

    (define (add-to-branch branch entries scale)
      (let ((shares (make-vector fan-out '())))
        (do ((entries entries (cdr entries))) ((null? entries))
          (let ((index (digit (car entries) scale)))
            (vector-set! shares index (cons (car entries) (vector-ref shares index)))))
        (list->vector
         (let children ((from 0) (count fan-out) (later '()))
           (if (= count 1)
               (let ((child (vector-ref branch from)) (share (vector-ref shares from)))
                 (cons (if (null? share) child (add child (reverse share) (* scale fan-out))) later))
               (let ((half (quotient count 2)))
                 (children from half (future (children (+ from half) half later)))))))))

    (define (neighbours set entry)
      (let descend ((set set) (scale 1))
        (if (vector? set)
            (descend (vector-ref set (digit entry scale)) (* scale fan-out))
            set)))

    (define (holds-key? set entry)
      (listed? entry (neighbours set entry)))

    ;; Whether SET kept this very ENTRY, and not an earlier one with the same key.
    (define (holds-entry? set entry)
      (and (memq entry (neighbours set entry)) #t))))
