;;; Character sets, from SRFI 14: making them, and looking at their members. No set ever changes.
;;;
;;; `edges` is an increasing vector of the codes at which membership flips, so a code is a member if
;;; an odd number of edges are at or below it. `ascii` has a byte for each of the first 128 codes.
;;; The edges of a Unicode class take a scan to find, so they, and those of any set made from one,
;;; are a promise, which testing ASCII characters never forces.

(define-record-type %char-set (%make-char-set ascii edges) %char-set?
  (ascii %char-set-ascii)
  (edges %char-set-promised-edges))

(define %code-limit #x110000)

(define (%checked-char-set who value)
  (if (%char-set? value) value (%wrong-type who "a character set" value)))

(define (%char-set-edges who set)
  (force (%char-set-promised-edges (%checked-char-set who set))))

(define (%ascii-table member?)
  (let ((table (make-bytevector 128 0)))
    (do ((code 0 (+ code 1))) ((= code 128) table)
      (when (member? code) (bytevector-u8-set! table code 1)))))

(define (%edges->char-set edges)
  (let ((table (make-bytevector 128 0)))
    (do ((index 0 (+ index 2)))
        ((or (= index (vector-length edges)) (>= (vector-ref edges index) 128)))
      (do ((code (vector-ref edges index) (+ code 1)))
          ((= code (min 128 (vector-ref edges (+ index 1)))))
        (bytevector-u8-set! table code 1)))
    (%make-char-set table edges)))

;; How many of the edges are at or below `code`.
(define (%edges-up-to edges code)
  (let search ((low 0) (high (vector-length edges)))
    (if (= low high)
        low
        (let ((middle (arithmetic-shift (+ low high) -1)))
          (if (<= (vector-ref edges middle) code) (search (+ middle 1) high) (search low middle))))))

(define (%char-set-has? set code)
  (if (< code 128)
      (= (bytevector-u8-ref (%char-set-ascii set) code) 1)
      (odd? (%edges-up-to (force (%char-set-promised-edges set)) code))))

;;; Making sets.

;; Adds a code to reversed edges, none of which is more than one above it.
(define (%edges-with code reversed)
  (if (and (pair? reversed) (<= code (car reversed)))
      (cons (+ code 1) (cdr reversed))
      (cons* (+ code 1) code reversed)))

(define (%chars->char-set who chars)
  (unless (list? chars) (%not-a-list who chars))
  (let ((codes (map (lambda (char) (char->integer (%checked-char who char))) chars)))
    (%edges->char-set (list->vector (reverse (fold %edges-with '() (list-sort < codes)))))))

;; Joins `set` with the base set in `rest`, the optional arguments, if there is one.
(define (%with-base who set rest)
  (if (null? rest) set (%char-set-union set (%checked-char-set who (%optional who rest #f)))))

;;> Whether the value is a character set.
(define (char-set? value) (%char-set? value))

;;> The set of the characters.
(define (char-set . chars) (%chars->char-set 'char-set chars))

;;> The set itself, since no set ever changes.
(define (char-set-copy set) (%checked-char-set 'char-set-copy set))

;;> (list->char-set chars [base])
;;> The set of the characters of a list, and those of `base`.
(define (list->char-set chars . base)
  (%with-base 'list->char-set (%chars->char-set 'list->char-set chars) base))

;;> (string->char-set string [base])
;;> The set of the characters of a string, and those of `base`.
(define (string->char-set text . base)
  (%string-size 'string->char-set text)
  (%with-base 'string->char-set (%chars->char-set 'string->char-set (string->list text)) base))

;;> (ucs-range->char-set lower upper [error? [base]])
;;> The set of the characters with codes from `lower` up to `upper`, and those of `base`. All of
;;> Unicode is there, so `error?` has no effect.
(define (ucs-range->char-set lower upper . rest)
  (%check-count 'ucs-range->char-set upper)
  (%check-index 'ucs-range->char-set lower upper)
  (let ((range (%edges->char-set (if (= lower upper) (vector) (vector lower upper)))))
    (%with-base 'ucs-range->char-set
                (%char-set-intersection range char-set:full)
                (%after-first rest))))

;;> A character set, or the set of a character or of a string's characters.
(define (->char-set value)
  (cond ((%char-set? value) value)
        ((char? value) (char-set value))
        ((string? value) (string->char-set value))
        (else (%wrong-type '->char-set "a character set, a character or a string" value))))

;;> (char-set-filter wanted? set [base])
;;> The set of the members that satisfy `wanted?`, and those of `base`.
(define (char-set-filter wanted? set . base)
  (let* ((keep (lambda (char edges) (if (wanted? char) (%edges-with (char->integer char) edges) edges)))
         (reversed (%fold-char-set 'char-set-filter keep '() set)))
    (%with-base 'char-set-filter (%edges->char-set (list->vector (reverse reversed))) base)))

;;> (char-set-unfold stop? element next seed [base])
;;> The set of what `element` gives for each seed until `stop?` holds, and the characters of `base`.
(define (char-set-unfold stop? element next seed . base)
  (%with-base 'char-set-unfold
              (%chars->char-set 'char-set-unfold (unfold-right stop? element next seed))
              base))

;;> The set of what `procedure` gives for the members.
(define (char-set-map procedure set)
  (%chars->char-set 'char-set-map
                    (%fold-char-set 'char-set-map (lambda (char chars) (cons (procedure char) chars)) '() set)))

;;; Members, always in order of their codes.

;; Loops over the members, with `state` starting as `seed`. `step` goes on by `(continue state)`.
(define-syntax %across-members
  (syntax-rules ()
    ((_ (who set char continue) (state seed) step)
     (let ((edges (%char-set-edges who set)))
       (let loop ((index 0) (code 0) (end 0) (state seed))
         (cond ((< code end)
                (let ((char (integer->char code))
                      (continue (lambda (state) (loop index (+ code 1) end state))))
                  step))
               ((= index (vector-length edges)) state)
               (else (loop (+ index 2) (vector-ref edges index) (vector-ref edges (+ index 1)) state))))))))

(define (%fold-char-set who combine seed set)
  (%across-members (who set char continue) (state seed) (continue (combine char state))))

;;> Whether a character is a member of a set.
(define (char-set-contains? set char)
  (%char-set-has? (%checked-char-set 'char-set-contains? set)
                  (char->integer (%checked-char 'char-set-contains? char))))

;;> How many members a set has.
(define (char-set-size set)
  (let ((edges (%char-set-edges 'char-set-size set)))
    (do ((index 0 (+ index 2))
         (size 0 (+ size (- (vector-ref edges (+ index 1)) (vector-ref edges index)))))
        ((= index (vector-length edges)) size))))

;;> Folds `(combine char seed)` over the members.
(define (char-set-fold combine seed set) (%fold-char-set 'char-set-fold combine seed set))

;;> Calls `procedure` on each member.
(define (char-set-for-each procedure set)
  (%across-members ('char-set-for-each set char continue) (nothing (if #f #f))
    (begin (procedure char) (continue nothing))))

;;> How many members satisfy `wanted?`.
(define (char-set-count wanted? set)
  (%fold-char-set 'char-set-count (lambda (char total) (if (wanted? char) (+ total 1) total)) 0 set))

;;> The first true value that `holds?` gives for a member, or `#f`.
(define (char-set-any holds? set)
  (%across-members ('char-set-any set char continue) (found #f) (or (holds? char) (continue #f))))

;;> `#f` if `holds?` is false of some member, and otherwise its last value, or `#t`.
(define (char-set-every holds? set)
  (%across-members ('char-set-every set char continue) (latest #t)
    (let ((result (holds? char))) (and result (continue result)))))

;;> The members of a set, as a list in order of their codes.
(define (char-set->list set) (reverse (%fold-char-set 'char-set->list cons '() set)))

;;> The members of a set, as a string in order of their codes.
(define (char-set->string set) (list->string (reverse (%fold-char-set 'char-set->string cons '() set))))

;;> (char-set-hash set [bound])
;;> A hash below `bound` that is the same for sets that are `char-set=`.
(define (char-set-hash set . bound)
  (let ((code (vector-fold (lambda (code edge) (modulo (+ (* code 1000003) edge) 4294967291))
                           0
                           (%char-set-edges 'char-set-hash set)))
        (bound (%optional 'char-set-hash bound 0)))
    (if (eqv? bound 0) code (%bounded 'char-set-hash code bound))))

;;; A cursor is the code of a member, or `%code-limit` at the end.

(define (%cursor-from edges code)
  (let ((passed (%edges-up-to edges code)))
    (cond ((odd? passed) code)
          ((= passed (vector-length edges)) %code-limit)
          (else (vector-ref edges passed)))))

(define (%check-cursor who set cursor)
  (%checked-char-set who set)
  (unless (and (exact-integer? cursor) (>= cursor 0) (%char-set-has? set cursor))
    (%wrong-type who "a cursor at a member of the set" cursor)))

;;> A cursor at the first member of a set.
(define (char-set-cursor set) (%cursor-from (%char-set-edges 'char-set-cursor set) 0))

;;> The member at a cursor.
(define (char-set-ref set cursor)
  (%check-cursor 'char-set-ref set cursor)
  (integer->char cursor))

;;> A cursor at the next member.
(define (char-set-cursor-next set cursor)
  (%check-cursor 'char-set-cursor-next set cursor)
  (%cursor-from (%char-set-edges 'char-set-cursor-next set) (+ cursor 1)))

;;> Whether a cursor has passed the last member.
(define (end-of-char-set? cursor) (eqv? cursor %code-limit))

;;; The linear-update forms.

;;> (list->char-set! chars base)
;;> The same as `list->char-set`: it changes no set, so use its result.
(define list->char-set! list->char-set)

;;> (string->char-set! string base)
;;> The same as `string->char-set`: it changes no set, so use its result.
(define string->char-set! string->char-set)

;;> (ucs-range->char-set! lower upper error? base)
;;> The same as `ucs-range->char-set`: it changes no set, so use its result.
(define ucs-range->char-set! ucs-range->char-set)

;;> (char-set-filter! wanted? set base)
;;> The same as `char-set-filter`: it changes no set, so use its result.
(define char-set-filter! char-set-filter)

;;> (char-set-unfold! stop? element next seed base)
;;> The same as `char-set-unfold`: it changes no set, so use its result.
(define char-set-unfold! char-set-unfold)
