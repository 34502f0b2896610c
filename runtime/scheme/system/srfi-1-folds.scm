;;; SRFI 1: folding, unfolding and mapping.

;;> Calls `(combine element ... result)` from the left, starting with `seed` as the result.
(define fold
  (case-lambda
    ((combine seed items)
     (let loop ((rest items) (result seed))
       (%if-pair ('fold items rest)
         (loop (cdr rest) (combine (car rest) result))
         result)))
    ((combine seed items . others)
     (let loop ((lists (cons items others)) (result seed))
       (let ((arguments (%cars 'fold lists (list result))))
         (if arguments
             (loop (%cdrs lists) (apply combine arguments))
             result))))))

;;> Calls `(combine element ... result)` from the right, starting with `seed` as the result.
(define fold-right
  (case-lambda
    ((combine seed items)
     (let loop ((rest items))
       (%if-pair ('fold-right items rest)
         (combine (car rest) (loop (cdr rest)))
         seed)))
    ((combine seed items . others)
     (let loop ((lists (cons items others)))
       (let ((cars (%cars 'fold-right lists '())))
         (if cars
             (apply combine (append cars (list (loop (%cdrs lists)))))
             seed))))))

;;> As `fold`, but `combine` is given each tail rather than its first element.
(define (pair-fold combine seed items . others)
  (%fold-tails 'pair-fold
               (lambda (tails result) (apply combine (append tails (list result))))
               seed
               (cons items others)))

;; The next tails are taken before `combine` is called, since it may change the pairs.
(define (%fold-tails who combine seed tails)
  (if (%cars who tails '())
      (let ((next (%cdrs tails)))
        (%fold-tails who combine (combine tails seed) next))
      seed))

;;> As `fold-right`, but `combine` is given each tail rather than its first element.
(define (pair-fold-right combine seed items . others)
  (let loop ((tails (cons items others)))
    (if (%cars 'pair-fold-right tails '())
        (apply combine (append tails (list (loop (%cdrs tails)))))
        seed)))

;;> As `for-each`, but `procedure` is given each tail rather than its first element.
(define (pair-for-each procedure items . others)
  (%fold-tails 'pair-for-each
               (lambda (tails nothing) (apply procedure tails) nothing)
               (if #f #f)
               (cons items others)))

;;> As `fold` with the first element as the seed; the empty list gives `identity`.
(define (reduce combine identity items)
  (%if-pair ('reduce items items)
    (let loop ((rest (cdr items)) (result (car items)))
      (%if-pair ('reduce items rest)
        (loop (cdr rest) (combine (car rest) result))
        result))
    identity))

;;> As `fold-right` with the last element as the seed; the empty list gives `identity`.
(define (reduce-right combine identity items)
  (%if-pair ('reduce-right items items)
    (let loop ((item (car items)) (rest (cdr items)))
      (%if-pair ('reduce-right items rest)
        (combine item (loop (car rest) (cdr rest)))
        item))
    identity))

;;> The list of `(element seed)` for each seed that `next` gives until `stop?`, ending in `(tail seed)`.
(define unfold
  (case-lambda
    ((stop? element next seed) (unfold stop? element next seed (lambda (seed) '())))
    ((stop? element next seed tail)
     (let loop ((seed seed))
       (if (stop? seed)
           (tail seed)
           (cons (element seed) (loop (next seed))))))))

;;> As `unfold`, but each element goes in front of the last, and the list ends in the value `tail`.
(define unfold-right
  (case-lambda
    ((stop? element next seed) (unfold-right stop? element next seed '()))
    ((stop? element next seed tail)
     (do ((result tail (cons (element seed) result))
          (seed seed (next seed)))
         ((stop? seed) result)))))

;; A procedure of a procedure and lists, which `walk` defines for the case of one list. It is given
;; a procedure of one element and a list; for several lists, an element is a list of arguments.
(define-syntax %across-lists
  (syntax-rules ()
    ((_ who (procedure items) walk)
     (case-lambda
       ((procedure items) walk)
       ((spread leading . others)
        (let ((procedure (lambda (arguments) (apply spread arguments)))
              (items (%map-across who list (cons leading others))))
          walk))))))

;;> The lists that `procedure` gives for the elements in turn, appended.
(define append-map
  (%across-lists 'append-map (procedure items)
    (let loop ((rest items))
      (%if-pair ('append-map items rest)
        (let ((part (procedure (car rest))))
          (if (null? (cdr rest)) part (append part (loop (cdr rest)))))
        '()))))

;;> The true values that `procedure` gives for the elements in turn.
(define filter-map
  (%across-lists 'filter-map (procedure items)
    (let loop ((rest items))
      (%if-pair ('filter-map items rest)
        (let ((result (procedure (car rest))))
          (if result (cons result (loop (cdr rest))) (loop (cdr rest))))
        '()))))

;;> How many of the elements satisfy `wanted?`.
(define count
  (%across-lists 'count (wanted? items)
    (let loop ((rest items) (total 0))
      (%if-pair ('count items rest)
        (loop (cdr rest) (if (wanted? (car rest)) (+ total 1) total))
        total))))

;;> The same as `map`, which always goes from left to right.
(define map-in-order map)

;;> The same as `map`: it changes no pair, so use its result.
(define map! map)

;;> The same as `append-map`: it changes no pair, so use its result.
(define append-map! append-map)
