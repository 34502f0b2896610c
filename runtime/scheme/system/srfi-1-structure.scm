;;; SRFI 1: making lists, telling their shapes, and taking them apart.
;;;
;;; Throughout SRFI 1, a linear-update procedure (one ending in `!`) allocates as its pure twin
;;; does: a program that can change pairs is slower to run in parallel.

;;> A pair of `car` and `cdr`, which are given in the other order.
(define (xcons cdr car) (cons car cdr))

;;> The list of what `procedure` gives for each index from 0 to below `count`.
(define (list-tabulate count procedure)
  (%check-count 'list-tabulate count)
  (let loop ((index 0))
    (if (< index count)
        (cons (procedure index) (loop (+ index 1)))
        '())))

;;> A list that repeats the arguments without end.
(define (circular-list . items)
  (let ((ring (list-copy items)))
    (when (pair? ring) (set-cdr! (last-pair ring) ring))
    ring))

;;> The list of `count` numbers from `start`, or 0, that are `step`, or 1, apart.
(define iota
  (case-lambda
    ((count) (iota count 0 1))
    ((count start) (iota count start 1))
    ((count start step)
     (%check-count 'iota count)
     (unless (number? start) (%wrong-type 'iota "a number" start))
     (unless (number? step) (%wrong-type 'iota "a number" step))
     (do ((index (- count 1) (- index 1))
          (result '() (cons (+ start (* index step)) result)))
         ((< index 0) result)))))

;; What follows the last pair of `items`, or some pair if there is no last.
(define (%list-end items)
  (let race ((slow items) (fast items))
    (cond ((not (pair? fast)) fast)
          ((not (pair? (cdr fast))) (cdr fast))
          ((eq? (cdr slow) (cddr fast)) slow)
          (else (race (cdr slow) (cddr fast))))))

;;> Whether the value is a finite list that ends in the empty list.
(define (proper-list? value) (list? value))

;;> Whether the value is a list without end.
(define (circular-list? value) (pair? (%list-end value)))

;;> Whether the value is neither a proper nor a circular list.
(define (dotted-list? value)
  (let ((end (%list-end value)))
    (not (or (null? end) (pair? end)))))

;;> Whether the value is anything but a pair.
(define (not-pair? value) (not (pair? value)))

;;> Whether a list is empty; what is neither a pair nor the empty list is an error.
(define (null-list? items) (%if-pair ('null-list? items items) #f #t))

;;> Whether each list is as long as the next, with elements that are the same by `same?`.
(define (list= same? . lists)
  (%each-neighbour?
    (lambda (lefts rights)
      (or (eq? lefts rights)
          (let loop ((left lefts) (right rights))
            (%if-pair ('list= lefts left)
              (%if-pair ('list= rights right)
                (and (same? (car left) (car right)) (loop (cdr left) (cdr right)))
                #f)
              (null? right)))))
    lists))

(define (%each-neighbour? related? items)
  (or (null? items)
      (null? (cdr items))
      (and (related? (car items) (cadr items))
           (%each-neighbour? related? (cdr items)))))

(define (%nth who items position)
  (let loop ((rest items) (left position))
    (cond ((not (pair? rest)) (%too-short who items position))
          ((= left 1) (car rest))
          (else (loop (cdr rest) (- left 1))))))

;;> The first element of a list.
(define (first items) (if (pair? items) (car items) (%too-short 'first items 1)))

;;> The second element of a list.
(define (second items) (%nth 'second items 2))

;;> The third element of a list.
(define (third items) (%nth 'third items 3))

;;> The fourth element of a list.
(define (fourth items) (%nth 'fourth items 4))

;;> The fifth element of a list.
(define (fifth items) (%nth 'fifth items 5))

;;> The sixth element of a list.
(define (sixth items) (%nth 'sixth items 6))

;;> The seventh element of a list.
(define (seventh items) (%nth 'seventh items 7))

;;> The eighth element of a list.
(define (eighth items) (%nth 'eighth items 8))

;;> The ninth element of a list.
(define (ninth items) (%nth 'ninth items 9))

;;> The tenth element of a list.
(define (tenth items) (%nth 'tenth items 10))

;;> Two values: the car and the cdr of a pair.
(define (car+cdr pair)
  (if (pair? pair) (values (car pair) (cdr pair)) (%wrong-type 'car+cdr "a pair" pair)))

;;> A new list of the first `count` elements.
(define (take items count) (%take 'take items count))

(define (%take who items count)
  (%check-count who count)
  (let loop ((rest items) (left count))
    (cond ((= left 0) '())
          ((pair? rest) (cons (car rest) (loop (cdr rest) (- left 1))))
          (else (%too-short who items count)))))

;;> The tail of a list after its first `count` elements.
(define (drop items count) (%drop 'drop items count))

;;> The tail of a list that holds its last `count` elements.
(define (take-right items count)
  (do ((lead (%drop 'take-right (%finite 'take-right items) count) (cdr lead))
       (rest items (cdr rest)))
      ((not (pair? lead)) rest)))

;;> A new list of all but the last `count` elements.
(define (drop-right items count)
  (let loop ((lead (%drop 'drop-right (%finite 'drop-right items) count)) (rest items))
    (if (pair? lead)
        (cons (car rest) (loop (cdr lead) (cdr rest)))
        '())))

(define (%finite who items)
  (if (circular-list? items) (%wrong-type who "a finite list" items) items))

;;> Two values: a new list of the first `count` elements, and the tail after them.
(define (split-at items count)
  (values (%take 'split-at items count) (list-tail items count)))

;;> The last element of a list.
(define (last items)
  (if (pair? items) (car (last-pair items)) (%wrong-type 'last "a pair" items)))

;;> The length of a proper list, or `#f` for a circular one.
(define (length+ items)
  (let ((end (%list-end items)))
    (%if-pair ('length+ items end) #f (length items))))

;;> The lists in `lists`, appended.
(define (concatenate lists)
  (let loop ((rest lists))
    (%if-pair ('concatenate lists rest)
      (if (null? (cdr rest)) (car rest) (append (car rest) (loop (cdr rest))))
      '())))

;;> The elements of `items` in reverse, in front of `tail`.
(define (append-reverse items tail)
  (let loop ((rest items) (result tail))
    (%if-pair ('append-reverse items rest)
      (loop (cdr rest) (cons (car rest) result))
      result)))

;;> The list of the lists' first elements, then that of their second, as far as the shortest goes.
(define (zip items . others) (%map-across 'zip list (cons items others)))

;;> The first element of each list in `lists`.
(define (unzip1 lists) (map first lists))

;;> Two values: the first elements of the lists in `lists`, and the second.
(define (unzip2 lists) (values (map first lists) (map second lists)))

;;> As `unzip2`, for three elements.
(define (unzip3 lists) (values (map first lists) (map second lists) (map third lists)))

;;> As `unzip2`, for four elements.
(define (unzip4 lists) (values (map first lists) (map second lists) (map third lists) (map fourth lists)))

;;> As `unzip2`, for five elements.
(define (unzip5 lists)
  (values (map first lists) (map second lists) (map third lists) (map fourth lists) (map fifth lists)))

;;> The same as `take`: it changes no pair, so use its result.
(define take! take)

;;> The same as `drop-right`: it changes no pair, so use its result.
(define drop-right! drop-right)

;;> The same as `split-at`: it changes no pair, so use its result.
(define split-at! split-at)

;;> The same as `append`: it changes no pair, so use its result.
(define append! append)

;;> The same as `concatenate`: it changes no pair, so use its result.
(define concatenate! concatenate)

;;> The same as `reverse`: it changes no pair, so use its result.
(define reverse! reverse)

;;> The same as `append-reverse`: it changes no pair, so use its result.
(define append-reverse! append-reverse)
