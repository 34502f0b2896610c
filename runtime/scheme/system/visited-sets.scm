;;; A set of states that is filled in parallel, a round at a time, and comes out the same on every run.
;;;
;;; An *entry* is a state's hash code and an *item* that has the state. A *block* is a vector of
;;; entries, two elements each. Blocks are numbered in order, so each entry has an *id*. A bulletin
;;; maps states to ids, and of equal states it keeps the least id, whichever task comes first. It is
;;; written only between two waits for all earlier work, and only with ids that are already settled.
;;; So discarded work can at most write what is written again.

;; `blocks` is a tree with 32 children a node, and `depth` levels of them. `filled` is a bulletin that
;; says how many blocks are in the slots. That is more than the set has, if a continuation has gone back to it.
(define-record-type %visited (%make-visited state-of slots filled size blocks depth block-count entry-count) %visited?
  (state-of %visited-state-of)
  (slots %visited-slots)
  (filled %visited-filled)
  (size %visited-size)
  (blocks %visited-blocks)
  (depth %visited-depth)
  (block-count %visited-block-count)
  (entry-count %visited-entry-count))

;; An id is a block's number and a place in it. A slot's *word* is an id and 16 bits of the code.
(define %longest-block 1024)
(define (%slot-word number place code) (+ (* (+ (* number %longest-block) place) #x10000) (%code-tag code)))
(define (%code-tag code) (bitwise-and (arithmetic-shift code -40) #xFFFF))
(define (%word-block set word) (%block-numbered set (arithmetic-shift word -26)))
(define (%word-place word) (bitwise-and (arithmetic-shift word -16) 1023))

;; Runs the body for each entry of a block, but those whose code has been struck out.
(define-syntax %do-entries
  (syntax-rules ()
    ((_ (place code item) block body ...)
     (do ((place 0 (+ place 2))) ((= place (vector-length block)))
       (let ((code (vector-ref block place)) (item (vector-ref block (+ place 1))))
         (when code body ...))))))

(define (%no-visits state-of) (%make-visited state-of (%make-bulletin 16) (%make-bulletin 1) 16 #f 0 0 0))

(define (%block-numbered set number)
  (let descend ((node (%visited-blocks set)) (depth (%visited-depth set)))
    (if (= depth 0)
        node
        (descend (vector-ref node (bitwise-and (arithmetic-shift number (* -5 (- depth 1))) 31)) (- depth 1)))))

(define (%entries-in block) (quotient (vector-length block) 2))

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
    (%make-visited (%visited-state-of set) (%visited-slots set) (%visited-filled set) (%visited-size set)
                   (insert (if full? (vector (%visited-blocks set)) (%visited-blocks set)) depth)
                   depth (+ number 1) (+ (%visited-entry-count set) (%entries-in block)))))

(define (%visited-item set word) (vector-ref (%word-block set word) (+ (%word-place word) 1)))

;; Whether a slot's word is for the same state as an entry.
(define-syntax %word-for?
  (syntax-rules ()
    ((_ set word code item)
     (and (= (bitwise-and word #xFFFF) (%code-tag code)) (%same-state? set (%visited-item set word) item)))))

(define (%same-state? set item other)
  (or (eq? item other) (equal? ((%visited-state-of set) item) ((%visited-state-of set) other))))

;; Runs the body on each slot that a search for the code passes. It goes on by calling (next) or (again).
(define-syntax %probe-slots
  (syntax-rules ()
    ((_ (index word next again) (set code) body)
     (let ((slots (%visited-slots set)) (mask (- (%visited-size set) 1)))
       (let probe ((index (bitwise-and code mask)))
         (let-syntax ((next (syntax-rules () ((_) (probe (bitwise-and (+ index 1) mask)))))
                      (again (syntax-rules () ((_) (probe index)))))
           (let ((word (%bulletin-ref slots index)))
             body)))))))

;; The word for the state of an entry, if the set has that state.
(define (%visit-of set code item)
  (%probe-slots (index word next again) (set code)
    (and word
         (< (arithmetic-shift word -26) (%visited-block-count set))
         (if (%word-for? set word code item) word (next)))))

(define (%insert-blocks! set from to)
  (if (= (+ from 1) to)
      (let ((block (%block-numbered set from)))
        (%fetch-slots (%visited-slots set) block)
        (%do-entries (place code item) block
          (let ((own (%slot-word from place code)))
            (%probe-slots (index word next again) (set code)
              (cond ((and word (not (%word-for? set word code item))) (next))
                    ((and word (<= word own)))
                    ((%bulletin-replace! (%visited-slots set) index word own))
                    (else (again)))))))
      (let ((middle (quotient (+ from to) 2)))
        (future (%insert-blocks! set from middle))
        (%insert-blocks! set middle to))))

;; The blocks for a list of codes and items in turn.
(define (%blocks-of entries)
  (let cut ((entries (list->vector entries)) (from 0))
    (let ((to (min (+ from %longest-block) (vector-length entries))))
      (cond ((= from to) '())
            ((= (- to from) (vector-length entries)) (list entries))
            (else (cons (vector-copy entries from to) (cut entries to)))))))

;; As `%blocks-of`, without the entries whose states the set has.
(define (%unvisited-blocks set entries)
  (let ((block (list->vector entries)))
    (%fetch-slots (%visited-slots set) block)
    (let keep ((place (- (vector-length block) 2)) (kept '()))
      (if (< place 0)
          (%blocks-of kept)
          (let ((code (vector-ref block place)) (item (vector-ref block (+ place 1))))
            (keep (- place 2) (if (%visit-of set code item) kept (cons code (cons item kept)))))))))

;; A copy of a block that has been inserted, with each entry struck out whose state came earlier too.
(define (%first-visits set number)
  (let ((block (vector-copy (%block-numbered set number))))
    (%fetch-slots (%visited-slots set) block)
    (%do-entries (place code item) block
      (let ((own (%slot-word number place code)))
        (unless (%probe-slots (index word next again) (set code) (and word (or (= word own) (next))))
          (vector-fill! block #f place (+ place 2)))))
    block))

;; `set`, with new slots if they could be over two thirds full with `more` entries, or have others in them.
(define (%with-room set more)
  (define (with-slots size)
    (%make-visited (%visited-state-of set) (%make-bulletin size) (%make-bulletin 1) size (%visited-blocks set)
                   (%visited-depth set) (%visited-block-count set) (%visited-entry-count set)))
  (let ((wanted (quotient (* 3 (+ (%visited-entry-count set) more)) 2)))
    (cond ((>= wanted (%visited-size set))
           (with-slots (max (* 4 (%visited-size set)) (arithmetic-shift 1 (integer-length wanted)))))
          ((= (or (%bulletin-ref (%visited-filled set) 0) 0) (%visited-block-count set)) set)
          (else (with-slots (%visited-size set))))))

;; Two values: `set` with the entries of `blocks`, whose states it must not have; and the blocks of the
;; first visits among those.
(define (%add-visits set blocks)
  (define (with-blocks set blocks) (fold (lambda (block set) (%with-block set block)) set blocks))
  (%await-bulletin (%visited-slots set))
  (if (null? blocks)
      (values set '())
      (let* ((roomy (%with-room set (fold (lambda (block sum) (+ sum (%entries-in block))) 0 blocks)))
             (all (with-blocks roomy blocks))
             (first (%visited-block-count set))
             (count (length blocks)))
        (%bulletin-replace! (%visited-filled all) 0 (%bulletin-ref (%visited-filled all) 0) (+ first count))
        (%insert-blocks! all (if (eq? roomy set) first 0) (+ first count))
        (%await-bulletin (%visited-slots all))
        (let ((firsts (%map-evenly (lambda (number) (%first-visits all number)) (iota count first) count)))
          (values (with-blocks roomy firsts) firsts)))))
