;;; A set of states that is filled in parallel, a round at a time, and comes out the same on every run.
;;;
;;; An *entry* is (code state . anything). Entries lie in *blocks*, which are numbered in order, so
;;; each has an *id*. A bulletin maps states to ids, and of equal states it keeps the least id, whichever
;;; task comes first. It is written only between two waits for all earlier work, and only with ids that
;;; are already settled. So discarded work can at most write what is written again.

;; `blocks` is a tree with 32 children a node, and `depth` levels of them.
(define-record-type %visited (%make-visited slots size blocks depth block-count entry-count) %visited?
  (slots %visited-slots)
  (size %visited-size)
  (blocks %visited-blocks)
  (depth %visited-depth)
  (block-count %visited-block-count)
  (entry-count %visited-entry-count))

;; A block has at most 2^9 entries. A slot holds an id, and below that 16 bits of the entry's code.
(define %block-size 512)
(define (%slot-word id code) (+ (* id #x10000) (%code-tag code)))
(define (%code-tag code) (bitwise-and (arithmetic-shift code -40) #xFFFF))

(define (%make-entry code state more) (cons code (cons state more)))
(define (%entry-code entry) (car entry))
(define (%entry-state entry) (cadr entry))
(define (%entry-more entry) (cddr entry))

(define (%no-visits) (%make-visited (%make-bulletin 16) 16 #f 0 0 0))

(define (%block-numbered set number)
  (let descend ((node (%visited-blocks set)) (depth (%visited-depth set)))
    (if (= depth 0)
        node
        (descend (vector-ref node (bitwise-and (arithmetic-shift number (* -5 (- depth 1))) 31)) (- depth 1)))))

(define (%with-block set block)
  (let* ((number (%visited-block-count set))
         (full? (= number (arithmetic-shift 1 (* 5 (%visited-depth set)))))
         (depth (+ (%visited-depth set) (if full? 1 0))))
    (define (insert node depth)
      (if (= depth 0)
          block
          (let* ((index (bitwise-and (arithmetic-shift number (* -5 (- depth 1))) 31))
                 (copy (make-vector (+ index 1) #f)))
            (when node (vector-copy! copy 0 node))
            (vector-set! copy index (insert (vector-ref copy index) (- depth 1)))
            copy)))
    (%make-visited (%visited-slots set) (%visited-size set)
                   (insert (if full? (vector (%visited-blocks set)) (%visited-blocks set)) depth)
                   depth (+ number 1) (+ (%visited-entry-count set) (vector-length block)))))

;; The entry that a slot's word stands for, if that is of the same state.
(define (%entry-like set word code state)
  (and (= (bitwise-and word #xFFFF) (%code-tag code))
       (let* ((id (arithmetic-shift word -16))
              (entry (vector-ref (%block-numbered set (arithmetic-shift id -9)) (bitwise-and id 511))))
         (and (eq? (%entry-code entry) code) (equal? (%entry-state entry) state) entry))))

;; The set's entry for a state with this hash code, or #f.
(define (%visit-of set code state)
  (let ((slots (%visited-slots set)) (mask (- (%visited-size set) 1)))
    (let probe ((index (bitwise-and code mask)))
      (let ((word (%bulletin-ref slots index)))
        (and word (or (%entry-like set word code state) (probe (bitwise-and (+ index 1) mask))))))))

(define (%insert-entry! set entry id)
  (let* ((slots (%visited-slots set))
         (mask (- (%visited-size set) 1))
         (code (%entry-code entry))
         (own (%slot-word id code)))
    (let probe ((index (bitwise-and code mask)))
      (let ((word (%bulletin-ref slots index)))
        (cond ((and word (not (%entry-like set word code (%entry-state entry))))
               (probe (bitwise-and (+ index 1) mask)))
              ((and word (<= word own)))
              ((%bulletin-replace! slots index word own))
              (else (probe index)))))))

(define (%insert-blocks! set from to)
  (if (= (+ from 1) to)
      (let ((block (%block-numbered set from)))
        (do ((index 0 (+ index 1))) ((= index (vector-length block)))
          (let ((entry (vector-ref block index)))
            (when entry (%insert-entry! set entry (+ (* from %block-size) index))))))
      (let ((middle (quotient (+ from to) 2)))
        (future (%insert-blocks! set from middle))
        (%insert-blocks! set middle to))))

;; The blocks of a list of entries.
(define (%blocks-of entries)
  (let cut ((entries (list->vector entries)) (from 0))
    (let ((to (min (+ from %block-size) (vector-length entries))))
      (cond ((= from to) '())
            ((= (- to from) (vector-length entries)) (list entries))
            (else (cons (vector-copy entries from to) (cut entries to)))))))

;; `set`, with a larger bulletin if it would be over half full with `more` entries.
(define (%with-room set more)
  (let ((wanted (* 2 (+ (%visited-entry-count set) more))))
    (if (<= wanted (%visited-size set))
        set
        (let ((size (max (* 4 (%visited-size set)) (arithmetic-shift 1 (integer-length wanted)))))
          (%make-visited (%make-bulletin size) size (%visited-blocks set) (%visited-depth set)
                         (%visited-block-count set) (%visited-entry-count set))))))

;; Two values: `set` with the entries in the list of `blocks`, whose states it must not have; and the
;; blocks with #f in place of each entry whose state came earlier too. `set` itself must not be used again.
(define (%add-visits set blocks)
  (define (first-visits all block)
    (vector-map (lambda (entry) (and (eq? entry (%visit-of all (%entry-code entry) (%entry-state entry))) entry))
                block))
  (%await-bulletin (%visited-slots set))
  (if (null? blocks)
      (values set '())
      (let* ((roomy (%with-room set (fold (lambda (block sum) (+ sum (vector-length block))) 0 blocks)))
             (all (fold (lambda (block set) (%with-block set block)) roomy blocks)))
        (%insert-blocks! all (if (eq? roomy set) (%visited-block-count set) 0) (%visited-block-count all))
        (%await-bulletin (%visited-slots all))
        (let ((firsts (%map-evenly (lambda (block) (first-visits all block)) blocks (length blocks))))
          (values (fold (lambda (block set) (%with-block set block)) roomy firsts) firsts)))))
