;;; Procedures that remember their results.
;;;
;;; A result that is made of numbers and the like, for arguments that are plain data, goes into a table
;;; that all tasks share at once. Any other is a *note* in a ledger: that of the memo if the task owns
;;; it, or else one of the task's own, which is handed over in its turn. `vm/tasks/notes.rs` has the rules.

(define-record-type %memo (%make-memo procedure table ledger capacity) %memo?
  (procedure %memo-procedure)
  (table %memo-table)
  (ledger %memo-ledger)
  (capacity %memo-capacity))

;; The slots of a ledger of notes: its buckets, how many notes they have, the buckets before those,
;; the first ledger that has been handed to it, and the next that was handed over with this one.
(define %buckets 0)
(define %note-count 1)
(define %old-buckets 2)
(define %handed 3)
(define %next-handed 4)

(define (%make-note code arguments result trusted?) (cons code (cons arguments (cons result trusted?))))
(define (%note-code note) (car note))
(define (%note-arguments note) (cadr note))
(define (%note-result note) (car (cddr note)))
(define (%note-trusted? note) (cdr (cddr note)))

(define (%new-memo procedure capacity)
  (%make-memo procedure (if capacity (%make-memo-table capacity) (%make-memo-table)) (%make-ledger 5) capacity))

;;> A procedure that is like f, but remembers its result for arguments that are `equal?`. With a
;;> capacity, it may forget all but so many of the last.
(define memoize
  (case-lambda
    ((f) (%memoize f #f))
    ((f capacity)
     (unless (and (exact-integer? capacity) (> capacity 0)) (%wrong-type 'memoize "a positive integer" capacity))
     (%memoize f (min capacity #xFFFFFFFFFFFF)))))

(define (%memoize f capacity)
  (%check-procedure 'memoize f)
  (let* ((memo (%new-memo f capacity))
         (table (%memo-table memo)))
    (lambda arguments
      (let ((known (apply %recall table arguments)))
        (if (eq? known table) (%look-further memo arguments) known)))))

;;> (define-memoized (name argument ...) body ...)
;;> Defines a procedure that remembers its results, also for the calls in its body.
(define-syntax define-memoized
  (syntax-rules ()
    ((_ (name argument ...) body more ...)
     (define name
       (let* ((memo (%new-memo (lambda (argument ...) body more ...) #f))
              (table (%memo-table memo)))
         (define (name argument ...)
           (let ((known (%recall table argument ...)))
             (if (eq? known table) (%look-further memo (list argument ...)) known)))
         name)))
    ((_ (name . arguments) body more ...) (define name (memoize (lambda arguments body more ...))))))

;; The result for arguments that the shared table does not have.
(define (%look-further memo arguments)
  (let ((owner? (eq? (%notes-for (%memo-ledger memo)) (%memo-ledger memo))))
    (define (find) (%find-result memo arguments (lambda () (%work-out memo arguments owner?))))
    (%if-kept (%check-memo-result memo (find)) (find))))

;; The result that a note has, or else that of calling `otherwise`.
(define (%find-result memo arguments otherwise)
  (let* ((ledger (%memo-ledger memo))
         (own (%notes-for ledger)))
    (if (%ledger-ref own %handed)
        (begin (%take-handed-notes! memo own)
               (let ((known (apply %recall (%memo-table memo) arguments)))
                 (if (eq? known (%memo-table memo)) (%find-result memo arguments otherwise) known)))
        (let ((note (or (and (not (eq? own ledger)) (%find-note memo ledger arguments))
                        (%find-note memo own arguments))))
          (cond ((not note) (otherwise))
                (else (unless (%note-trusted? note) (%raise-doubt))
                      (%note-result note)))))))

(define (%work-out memo arguments owner?)
  (let ((table (%memo-table memo)))
    (apply %claim-call table arguments)
    (let* ((ticket (%begin-call table))
           (result (%inwardly (apply (%memo-procedure memo) arguments))))
      (define (keep) (%note-result! memo ticket arguments result) result)
      (cond ((apply %publish table ticket result arguments) result)
            (owner? (keep))
            ;; During the call, the task may have taken over from one that made it first.
            (else (%take-for-first (%memo-ledger memo) (%equal-hash arguments) result)
                  (%find-result memo arguments keep))))))

(define (%note-result! memo ticket arguments result)
  (%add-note! memo (%make-note (%equal-hash arguments) arguments result (%trusted? (%memo-table memo) ticket))))

(define (%forget-results! memo)
  (%clear-memo-table! (%memo-table memo))
  (do ((slot 0 (+ slot 1))) ((= slot (%ledger-length (%memo-ledger memo))))
    (%ledger-set! (%memo-ledger memo) slot #f)))

;; A note in the old buckets of a memo with a capacity is about to be forgotten, so it is added again.
(define (%find-note memo ledger arguments)
  (let ((buckets (%ledger-ref ledger %buckets)))
    (and buckets
         (let ((code (%equal-hash arguments)))
           (or (%note-in buckets code arguments)
               (let* ((old (%ledger-ref ledger %old-buckets))
                      (note (and old (%note-in old code arguments))))
                 (when note (%add-note! memo note))
                 note))))))

(define (%bucket-index buckets code) (bitwise-and code (- (%ledger-length buckets) 1)))

(define (%note-in buckets code arguments)
  (let search ((notes (%ledger-ref buckets (%bucket-index buckets code))))
    (and notes
         (if (and (eq? (%note-code (car notes)) code) (equal? (%note-arguments (car notes)) arguments))
             (car notes)
             (search (cdr notes))))))

(define (%push-note! buckets note)
  (let ((index (%bucket-index buckets (%note-code note))))
    (%ledger-set! buckets index (cons note (%ledger-ref buckets index)))))

(define (%for-each-note visit buckets)
  (when buckets
    (do ((index 0 (+ index 1))) ((= index (%ledger-length buckets)))
      (do ((notes (%ledger-ref buckets index) (cdr notes))) ((not notes))
        (visit (car notes))))))

(define (%add-note! memo note)
  (let* ((own (%notes-for (%memo-ledger memo)))
         (buckets (%ledger-ref own %buckets))
         (count (or (%ledger-ref own %note-count) 0)))
    (define (add-to! buckets count)
      (%push-note! buckets note)
      (%ledger-set! own %buckets buckets)
      (%ledger-set! own %note-count (+ count 1)))
    (cond ((not buckets) (add-to! (%make-ledger 8) 0))
          ((and (%memo-capacity memo) (>= count (%memo-capacity memo)))
           (%ledger-set! own %old-buckets buckets)
           (add-to! (%make-ledger (%ledger-length buckets)) 0))
          ((< count (%ledger-length buckets)) (add-to! buckets count))
          (else (let ((larger (%make-ledger (* 4 (%ledger-length buckets)))))
                  (%for-each-note (lambda (note) (%push-note! larger note)) buckets)
                  (add-to! larger count))))))

;; Notes that have reached the memo's own ledger come from work that was right, so all tasks may have them.
(define (%take-handed-notes! memo own)
  (define (take! note)
    (cond ((not (eq? (%note-code note) (%equal-hash (%note-arguments note)))) 'arguments-have-changed)
          ((%find-note memo own (%note-arguments note)))
          ((eq? own (%memo-ledger memo))
           (unless (apply %publish (%memo-table memo) #f (%note-result note) (%note-arguments note))
             (%note-result! memo #f (%note-arguments note) (%note-result note))))
          (else (%add-note! memo note))))
  (let ((first (%ledger-ref own %handed)))
    (%ledger-set! own %handed #f)
    (let take-all ((notes first))
      (when notes
        (%for-each-note take! (%ledger-ref notes %old-buckets))
        (%for-each-note take! (%ledger-ref notes %buckets))
        (take-all (%ledger-ref notes %handed))
        (take-all (%ledger-ref notes %next-handed))))))
