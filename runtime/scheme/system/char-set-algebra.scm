;;; Comparing and combining the character sets of SRFI 14.

;; The edges of the codes for which `keep?` holds, given whether each is in `left` and in `right`.
(define (%combine-edges keep? left right)
  (define (edge-at edges index)
    (and (< index (vector-length edges)) (vector-ref edges index)))
  (let loop ((i 0) (j 0) (inside? #f) (reversed '()))
    (let ((a (edge-at left i)) (b (edge-at right j)))
      (if (or a b)
          (let* ((code (min (or a b) (or b a)))
                 (i (if (eqv? a code) (+ i 1) i))
                 (j (if (eqv? b code) (+ j 1) j))
                 (kept? (keep? (odd? i) (odd? j))))
            (loop i j kept? (if (eq? kept? inside?) reversed (cons code reversed))))
          (list->vector (reverse reversed))))))

(define (%combine-char-sets keep? left right)
  (let ((left-edges (%char-set-promised-edges left))
        (right-edges (%char-set-promised-edges right)))
    (if (and (vector? left-edges) (vector? right-edges))
        (%edges->char-set (%combine-edges keep? left-edges right-edges))
        (%make-char-set
         (%ascii-table (lambda (code) (keep? (%char-set-has? left code) (%char-set-has? right code))))
         (delay (%combine-edges keep? (force left-edges) (force right-edges)))))))

(define (%char-set-union left right) (%combine-char-sets (lambda (a b) (or a b)) left right))

(define (%char-set-intersection left right) (%combine-char-sets (lambda (a b) (and a b)) left right))

(define (%char-set-difference left right) (%combine-char-sets (lambda (a b) (and a (not b))) left right))

(define (%char-set-xor left right) (%combine-char-sets (lambda (a b) (not (eq? a b))) left right))

(define (%fold-char-sets who combine seed sets)
  (fold (lambda (set result) (combine result (%checked-char-set who set))) (%checked-char-set who seed) sets))

(define (%all-edges who sets)
  (map (lambda (set) (%char-set-edges who set)) sets))

;;> Whether the sets have the same members.
(define (char-set= . sets) (%each-neighbour? equal? (%all-edges 'char-set= sets)))

;;> Whether each set is a subset of the next.
(define (char-set<= . sets)
  (%each-neighbour? (lambda (left right) (equal? left (%combine-edges (lambda (a b) (and a b)) left right)))
                    (%all-edges 'char-set<= sets)))

;;> The set with the characters added.
(define (char-set-adjoin set . chars)
  (%char-set-union (%checked-char-set 'char-set-adjoin set) (%chars->char-set 'char-set-adjoin chars)))

;;> The set without the characters.
(define (char-set-delete set . chars)
  (%char-set-difference (%checked-char-set 'char-set-delete set) (%chars->char-set 'char-set-delete chars)))

;;> The set of all other characters.
(define (char-set-complement set)
  (%char-set-difference char-set:full (%checked-char-set 'char-set-complement set)))

;;> The characters that are in any of the sets.
(define (char-set-union . sets) (%fold-char-sets 'char-set-union %char-set-union char-set:empty sets))

;;> The characters that are in all of the sets.
(define (char-set-intersection . sets)
  (%fold-char-sets 'char-set-intersection %char-set-intersection char-set:full sets))

;;> The members of `set` that are in none of the others.
(define (char-set-difference set . others)
  (%fold-char-sets 'char-set-difference %char-set-difference set others))

;;> The characters that are in an odd number of the sets.
(define (char-set-xor . sets) (%fold-char-sets 'char-set-xor %char-set-xor char-set:empty sets))

;;> Two values: the members of `set` that are in none of the others, and those that are in some.
(define (char-set-diff+intersection set . others)
  (let ((difference (%fold-char-sets 'char-set-diff+intersection %char-set-difference set others)))
    (values difference (%char-set-difference set difference))))

;;> The same as `char-set-adjoin`: it changes no set, so use its result.
(define char-set-adjoin! char-set-adjoin)

;;> The same as `char-set-delete`: it changes no set, so use its result.
(define char-set-delete! char-set-delete)

;;> The same as `char-set-complement`: it changes no set, so use its result.
(define char-set-complement! char-set-complement)

;;> The same as `char-set-union`: it changes no set, so use its result.
(define char-set-union! char-set-union)

;;> The same as `char-set-intersection`: it changes no set, so use its result.
(define char-set-intersection! char-set-intersection)

;;> The same as `char-set-difference`: it changes no set, so use its result.
(define char-set-difference! char-set-difference)

;;> The same as `char-set-xor`: it changes no set, so use its result.
(define char-set-xor! char-set-xor)

;;> The same as `char-set-diff+intersection`: it changes no set, so use its result.
(define char-set-diff+intersection! char-set-diff+intersection)
