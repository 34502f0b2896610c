;;; Alpha-beta search of a game for two players.
;;;
;;; A node searches its eldest child first. Its other children are futures, which take it that none
;;; before them does better. One that does, escapes, and so stops those after it, which begin again
;;; with the new bound. So no position is reached that plain alpha-beta would not reach, and the
;;; table of transpositions gives back most of what the stopped work had found.

;; How many results the table keeps, at least.
(define %transpositions 1000000)
;; A node with no more moves than this below it is not worth a future or an entry, except near the root.
(define %shallow 2)

;;> A pair of the position's value for the player to move, looking `depth` moves ahead, and the leftmost
;;> successor that gets it, or #f. `score` values a position for the player to move.
(define (best-move position depth successors score)
  (define table (%make-memo-table %transpositions))
  (define watch (%watch-for-search))
  (define root-depth depth)
  (define (children position depth)
    (let ((nexts (if (= depth 0) '() (successors position))))
      (if (or (pair? nexts) (null? nexts)) nexts (%not-a-list 'best-move nexts))))
  (define (value-of next depth alpha beta)
    (- (search next (- depth 1) (- beta) (- alpha))))

  ;; The value, if it lies between alpha and beta. Otherwise a bound on it, at or beyond that end.
  (define (search position depth alpha beta)
    (cond ((= depth 0) (score position))
          ((and (< 0 depth) (<= depth %shallow) (< depth (- root-depth 1))) (search-plainly position depth alpha beta))
          (else (search-with-table position depth alpha beta))))

  (define (search-plainly position depth alpha beta)
    (let ((nexts (children position depth)))
      (if (null? nexts)
          (score position)
          (let try ((nexts nexts) (alpha alpha))
            (let* ((value (value-of (car nexts) depth alpha beta))
                   (alpha (if (> value alpha) value alpha)))
              (if (or (>= alpha beta) (null? (cdr nexts))) alpha (try (cdr nexts) alpha)))))))

  ;; An entry has a number, and whether the value is below it (-1), is it (0), or is above it (1).
  (define (search-with-table position depth alpha beta)
    (let-values (((known side) (let ((entry (%recall table position depth)))
                                 (if (eq? entry table) (values #f #f) entry))))
      (if (and known (or (= side 0) (if (< side 0) (<= known alpha) (>= known beta))))
          known
          (let* ((ticket (%begin-call table))
                 (value (car (search-in-parallel position depth alpha beta))))
            (%publish table ticket (values value (cond ((<= value alpha) -1) ((>= value beta) 1) (else 0))) position depth)
            value))))

  ;; As `search`, paired with the child that gave it.
  (define (search-in-parallel position depth alpha beta)
    (%give-up-if-late watch)
    (let ((nexts (children position depth)))
      (if (null? nexts)
          (cons (score position) #f)
          (let improve ((value (value-of (car nexts) depth alpha beta)) (nexts nexts))
            (let* ((alpha (if (> value alpha) value alpha))
                   (better (and (< alpha beta) (first-better (cdr nexts) depth alpha beta))))
              (if better
                  (improve (car better) (cdr better))
                  (cons alpha (car nexts))))))))

  ;; A pair of the first value that exceeds alpha, and the children from the one that has it; or #f.
  (define (first-better nexts depth alpha beta)
    (and (not (null? nexts))
         (%with-exit leave
           (do ((nexts nexts (cdr nexts))) ((null? nexts) #f)
             (future (let ((value (value-of (car nexts) depth alpha beta)))
                       (when (> value alpha) (leave (cons value nexts)))))))))

  (unless (real? depth) (%wrong-type 'best-move "a number of moves" depth))
  (%check-procedures 'best-move successors score)
  (%begin-call table)
  (%inwardly (search-in-parallel position depth -inf.0 +inf.0)))
