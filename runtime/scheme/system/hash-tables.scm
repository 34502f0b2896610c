;;; SRFI 69: hash tables.
;;;
;;; `entries` holds a code, a key and a value for each insertion, in order, so that iteration never
;;; depends on addresses. A deleted entry has the code #f, and is dropped when the table is rebuilt.
;;; `slots` is an open-addressed index of the entries' offsets, at most half full. A lookup writes
;;; nothing, so any number of tasks can read one table.

(define-record-type %hash-table
  (%make-table kind same? hash coder slots entries end size)
  %table?
  ;; `eqv`, `equal` or `string` for a table with a fast path, or else `other`.
  (kind %table-kind)
  (same? %table-same?)
  (hash %table-hash)
  ;; For the kind `other`, the procedure that gives a key's code.
  (coder %table-coder)
  (slots %table-slots %set-table-slots!)
  (entries %table-entries %set-table-entries!)
  ;; The offset of the next entry.
  (end %table-end %set-table-end!)
  (size %table-size %set-table-size!))

(define-syntax %code-at (syntax-rules () ((_ entries at) (vector-ref entries at))))
(define-syntax %key-at (syntax-rules () ((_ entries at) (vector-ref entries (+ at 1)))))
(define-syntax %value-at (syntax-rules () ((_ entries at) (vector-ref entries (+ at 2)))))
(define-syntax %next-entry (syntax-rules () ((_ at) (+ at 3))))

(define (%fill-entry! entries at code key value)
  (vector-set! entries at code)
  (vector-set! entries (+ at 1) key)
  (vector-set! entries (+ at 2) value))

(define (%set-value-at! entries at value)
  (vector-set! entries (+ at 2) value))

;; `capacity` is a power of two.
(define (%make-slots capacity) (make-vector (* 2 capacity) #f))
(define (%make-entries capacity) (make-vector (* 3 capacity) #f))
(define %least-capacity 4)

(define (%check-table who table)
  (unless (%table? table) (%wrong-type who "a hash table" table)))

;;; Finding

(define (%key-code table key)
  (case (%table-kind table)
    ((equal) (%equal-hash key))
    ((eqv) (%eqv-hash key))
    ((string) (%string-hash key))
    (else ((%table-coder table) key))))

(define-syntax %probe
  (syntax-rules ()
    ((_ table key code same?)
     (let* ((slots (%table-slots table))
            (entries (%table-entries table))
            (mask (- (vector-length slots) 1)))
       (let loop ((index (bitwise-and code mask)))
         (let ((at (vector-ref slots index)))
           (and at
                (if (and (eq? (%code-at entries at) code) (same? key (%key-at entries at)))
                    at
                    (loop (bitwise-and (+ index 1) mask))))))))))

;; The offset of the entry for `key`, whose code is `code`, or #f.
(define (%find-coded table key code)
  (case (%table-kind table)
    ((equal string) (%probe table key code equal?))
    ((eqv) (%probe table key code eqv?))
    (else (%probe table key code (%table-same? table)))))

;; Hashing gives an object its lasting address, so one that has none is in no table of addresses.
(define (%find-entry who table key)
  (%check-table who table)
  (if (eq? (%table-kind table) 'eqv)
      (and (not (%young? key))
           (let ((code (%eqv-hash key))) (%probe table key code eqv?)))
      (%find-coded table key (%key-code table key))))

;;; Adding

;; Takes over the slot of a deleted entry, so that a key that comes and goes lengthens no chain.
(define (%append-entry! slots entries at code key value)
  (%fill-entry! entries at code key value)
  (let ((mask (- (vector-length slots) 1)))
    (let loop ((index (bitwise-and code mask)))
      (let ((other (vector-ref slots index)))
        (if (and other (%code-at entries other))
            (loop (bitwise-and (+ index 1) mask))
            (vector-set! slots index at))))))

(define (%add-entry! table code key value)
  (when (= (%table-end table) (vector-length (%table-entries table)))
    (%rebuild-table! table))
  (let ((at (%table-end table)))
    (%append-entry! (%table-slots table) (%table-entries table) at code key value)
    (%set-table-end! table (%next-entry at))
    (%set-table-size! table (+ (%table-size table) 1))))

;; Leaves room for at least half as many entries again.
(define (%rebuild-table! table)
  (let* ((size (%table-size table))
         (capacity (max %least-capacity (arithmetic-shift 1 (integer-length (+ size (quotient size 2))))))
         (slots (%make-slots capacity))
         (entries (%make-entries capacity))
         (old (%table-entries table)))
    (let loop ((from 0) (to 0))
      (cond ((= from (vector-length old))
             (%set-table-slots! table slots)
             (%set-table-entries! table entries)
             (%set-table-end! table to))
            ((%code-at old from)
             (%append-entry! slots entries to (%code-at old from) (%key-at old from) (%value-at old from))
             (loop (%next-entry from) (%next-entry to)))
            (else (loop (%next-entry from) to))))))

;;; Making

;;> An empty hash table whose keys are compared by `same?`, or by `equal?`, and hashed by `hash` or to suit.
;;> A size, as Guile takes, is ignored. The symbol `eq?`, `eqv?`, `equal?` or `string=?`, as in Gauche, is that.
(define make-hash-table
  (case-lambda
    (() (%new-table 'equal equal? hash #f))
    ((same?)
     (case same?
       ((eq? eqv?) (make-hash-table eqv?))
       ((equal?) (make-hash-table))
       ((string=?) (make-hash-table string=?))
       (else (if (exact-integer? same?) (make-hash-table) (make-hash-table same? (%hash-for same?))))))
    ((same? hasher . ignored)
     (unless (procedure? same?) (%wrong-type 'make-hash-table "a procedure" same?))
     (unless (procedure? hasher) (%wrong-type 'make-hash-table "a procedure" hasher))
     (let ((kind (%table-kind-for same? hasher)))
       (%new-table kind same? hasher (and (eq? kind 'other) (%coder-for hasher)))))))

(define (%new-table kind same? hasher coder)
  (%make-table kind same? hasher coder (%make-slots %least-capacity) (%make-entries %least-capacity) 0 0))

(define (%table-kind-for same? hasher)
  (cond ((not (or (eq? hasher hash) (eq? hasher (%hash-for same?)))) 'other)
        ((or (eq? same? eq?) (eq? same? eqv?)) 'eqv)
        ((eq? same? equal?) 'equal)
        ((eq? same? string=?) 'string)
        (else 'other)))

;; Programs write hash functions both with and without a bound. What one returns is hashed again,
;; since its low bits may vary little.
(define (%coder-for hasher)
  (if (%accepts? hasher 1)
      (lambda (key) (%spread-code (hasher key)))
      (lambda (key) (%spread-code (hasher key #x3FFFFFFF)))))

(define (%spread-code code)
  (if (integer? code)
      (%eqv-hash (exact code))
      (%wrong-type 'hash-table "an integer from the hash function" code)))

;;> Whether the value is a hash table.
(define (hash-table? value) (%table? value))

;;> A hash table of an association list, whose first entry for a key wins; the rest is as for `make-hash-table`.
(define (alist->hash-table entries . options)
  (let ((table (apply make-hash-table options)))
    (let loop ((rest entries))
      (%if-pair ('alist->hash-table entries rest)
        (let* ((key (%entry-key 'alist->hash-table (car rest)))
               (code (%key-code table key)))
          (unless (%find-coded table key code) (%add-entry! table code key (cdar rest)))
          (loop (cdr rest)))
        table))))

;;> A new hash table with the same entries, equivalence and hash function.
(define (hash-table-copy table . ignored)
  (%check-table 'hash-table-copy table)
  (%make-table (%table-kind table) (%table-same? table) (%table-hash table) (%table-coder table)
               (vector-copy (%table-slots table)) (vector-copy (%table-entries table))
               (%table-end table) (%table-size table)))

;;> The procedure by which a hash table compares keys.
(define (hash-table-equivalence-function table)
  (%check-table 'hash-table-equivalence-function table)
  (%table-same? table))

;;> The hash function of a hash table.
(define (hash-table-hash-function table)
  (%check-table 'hash-table-hash-function table)
  (%table-hash table))

;;; Single entries

;;> The value for `key`, or else what `failure` returns; without `failure`, a missing key is an error.
(define hash-table-ref
  (case-lambda
    ((table key)
     (let ((at (%find-entry 'hash-table-ref table key)))
       (if at (%value-at (%table-entries table) at) (%missing-key 'hash-table-ref key))))
    ((table key failure)
     (let ((at (%find-entry 'hash-table-ref table key)))
       (if at (%value-at (%table-entries table) at) (failure))))))

(define (%missing-key who key)
  (%complain who "there is no value for the key" key))

;;> The value for `key`, or else `default`.
(define (hash-table-ref/default table key default)
  (let ((at (%find-entry 'hash-table-ref/default table key)))
    (if at (%value-at (%table-entries table) at) default)))

;;> Whether there is a value for `key`.
(define (hash-table-exists? table key)
  (if (%find-entry 'hash-table-exists? table key) #t #f))

;;> Makes `value` the value for `key`; a key that is already there keeps its place in the order.
(define (hash-table-set! table key value)
  (%check-table 'hash-table-set! table)
  (let* ((code (%key-code table key))
         (at (%find-coded table key code)))
    (if at
        (%set-value-at! (%table-entries table) at value)
        (%add-entry! table code key value))))

;;> Removes the entry for `key`, if there is one.
(define (hash-table-delete! table key)
  (let ((at (%find-entry 'hash-table-delete! table key)))
    (when at
      (when (= (%next-entry at) (%table-end table) (* 3 (%table-size table)))
        (%retract-entry! table at))
      (%fill-entry! (%table-entries table) at #f #f #f)
      (%set-table-size! table (- (%table-size table) 1)))))

;; Leaves no trace of the newest entry, in a table with no deleted one. So a search that adds a key
;; and then removes it restores the table, as it would a board.
(define (%retract-entry! table at)
  (let* ((slots (%table-slots table))
         (mask (- (vector-length slots) 1)))
    (let loop ((index (bitwise-and (%code-at (%table-entries table) at) mask)))
      (if (eq? (vector-ref slots index) at)
          (vector-set! slots index #f)
          (loop (bitwise-and (+ index 1) mask))))
    (%set-table-end! table at)))

(define (%holds-entry? entries at key)
  (and (%code-at entries at) (eq? (%key-at entries at) key)))

;; `update` may itself change the table, and so move or delete the entry.
(define-syntax %update-entry!
  (syntax-rules ()
    ((_ who table key update missing)
     (let* ((at (%find-entry who table key))
            (entries (%table-entries table))
            (stored-key (and at (%key-at entries at)))
            (value (update (if at (%value-at entries at) missing))))
       (if (and at (eq? entries (%table-entries table)) (%holds-entry? entries at stored-key))
           (%set-value-at! entries at value)
           (hash-table-set! table key value))))))

;;> Sets the value for `key` to what `update` gives for what `hash-table-ref` would return.
(define hash-table-update!
  (case-lambda
    ((table key update)
     (%update-entry! 'hash-table-update! table key update (%missing-key 'hash-table-update! key)))
    ((table key update failure)
     (%update-entry! 'hash-table-update! table key update (failure)))))

;;> Sets the value for `key` to what `update` gives for its value, or else for `default`.
(define (hash-table-update!/default table key update default)
  (%update-entry! 'hash-table-update!/default table key update default))

;;; All entries

;;> How many entries a hash table has.
(define (hash-table-size table)
  (%check-table 'hash-table-size table)
  (%table-size table))

;; Entries that `combine` adds are not visited, unless they take the place of retracted ones.
(define (%fold-table who table combine seed)
  (%check-table who table)
  (let ((entries (%table-entries table))
        (end (%table-end table)))
    (do ((at 0 (%next-entry at))
         (result seed (if (%code-at entries at)
                          (combine (%key-at entries at) (%value-at entries at) result)
                          result)))
        ((= at end) result))))

(define (%table->list who table element)
  (reverse (%fold-table who table (lambda (key value rest) (cons (element key value) rest)) '())))

;;> Calls `(combine key value result)` in order of insertion, starting with `seed` as the result.
(define (hash-table-fold table combine seed) (%fold-table 'hash-table-fold table combine seed))

;;> Calls `procedure` with each key and its value, in order of insertion.
(define (hash-table-walk table procedure)
  (%fold-table 'hash-table-walk table (lambda (key value nothing) (procedure key value) nothing) (if #f #f)))

;;> A list of the keys, in order of insertion.
(define (hash-table-keys table) (%table->list 'hash-table-keys table (lambda (key value) key)))

;;> A list of the values, in order of insertion.
(define (hash-table-values table) (%table->list 'hash-table-values table (lambda (key value) value)))

;;> An association list of the entries, in order of insertion.
(define (hash-table->alist table) (%table->list 'hash-table->alist table cons))

;;> Sets each entry of `other` in `table`, and returns `table`.
(define (hash-table-merge! table other)
  (%check-table 'hash-table-merge! table)
  (%fold-table 'hash-table-merge! other (lambda (key value table) (hash-table-set! table key value) table) table))
