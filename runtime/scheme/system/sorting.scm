;;; Sorting and merging, from SRFI 132. One stable merge sort, which changes nothing, serves every sort.

(define (%merge less? left right)
  ;; Both lists have an element, so only the one that advances needs a test.
  (define (merge-pairs left right)
    (if (less? (car right) (car left))
        (cons (car right) (if (null? (cdr right)) left (merge-pairs left (cdr right))))
        (cons (car left) (if (null? (cdr left)) right (merge-pairs (cdr left) right)))))
  (cond ((null? left) right)
        ((null? right) left)
        (else (merge-pairs left right))))

;; The elements of `items` from `start` to `end`, as a sorted list.
(define (%sorted-elements less? items start end)
  (case (- end start)
    ((0) '())
    ((1) (list (vector-ref items start)))
    ((2) (let ((left (vector-ref items start))
               (right (vector-ref items (+ start 1))))
           (if (less? right left) (list right left) (list left right))))
    (else (let ((middle (arithmetic-shift (+ start end) -1)))
            (%merge less?
                    (%sorted-elements less? items start middle)
                    (%sorted-elements less? items middle end))))))

;; Schemes disagree on the order of the arguments, so the usual mistake gets its own message.
(define (%check-ordering who less?)
  (unless (procedure? less?) (%wrong-type who "a procedure as the first argument" less?)))

(define (%check-sortable who less? items)
  (%check-ordering who less?)
  (unless (list? items) (%not-a-list who items)))

;;> A new list of the elements in the order of `less?`; equal ones keep their order.
(define (list-sort less? items)
  (%check-sortable 'list-sort less? items)
  (let ((elements (list->vector items)))
    (%sorted-elements less? elements 0 (vector-length elements))))

;;> The elements of two sorted lists as one; of equal elements, those of `left` come first.
(define (list-merge less? left right)
  (%check-sortable 'list-merge less? left)
  (%check-sortable 'list-merge less? right)
  (%merge less? left right))

;;> Whether no element of a list is less than the one before it.
(define (list-sorted? less? items)
  (%check-sortable 'list-sorted? less? items)
  (%each-neighbour? (lambda (left right) (not (less? right left))) items))

;; A procedure of an ordering, a vector and, optionally, a start and an end.
(define-syntax %on-vector-range
  (syntax-rules ()
    ((_ who (less? items start end) body)
     (lambda (less? items . range)
       (%check-ordering who less?)
       (let-values (((start end) (%optional-range who (%vector-size who items) range)))
         body)))))

;;> A new vector of the elements from `start` to `end` in the order of `less?`; equal ones keep their order.
(define vector-sort
  (%on-vector-range 'vector-sort (less? items start end)
    (list->vector (%sorted-elements less? items start end))))

;;> Puts the elements of a vector from `start` to `end` in the order of `less?`; equal ones keep their order.
(define vector-sort!
  (%on-vector-range 'vector-sort! (less? items start end)
    (vector-copy! items start (list->vector (%sorted-elements less? items start end)))))

;;> Whether no element of a vector from `start` to `end` is less than the one before it.
(define vector-sorted?
  (%on-vector-range 'vector-sorted? (less? items start end)
    (let loop ((index (+ start 1)))
      (or (>= index end)
          (and (not (less? (vector-ref items index) (vector-ref items (- index 1))))
               (loop (+ index 1)))))))

;;> The same as `list-sort`, which is stable.
(define list-stable-sort list-sort)

;;> The same as `vector-sort`, which is stable.
(define vector-stable-sort vector-sort)

;;> The same as `vector-sort!`, which is stable.
(define vector-stable-sort! vector-sort!)

;;> The same as `list-sort`: it changes no pair, so use its result.
(define list-sort! list-sort)

;;> The same as `list-stable-sort`: it changes no pair, so use its result.
(define list-stable-sort! list-stable-sort)

;;> The same as `list-merge`: it changes no pair, so use its result.
(define list-merge! list-merge)

;;; Merging vectors.

;; `ranges` is an optional start and end in `left`, and then in `right`.
(define (%merge-vectors who less? left right ranges)
  (%check-ordering who less?)
  (let*-values (((left-range right-range) (split-at ranges (min 2 (length ranges))))
                ((left-start left-end) (%optional-range who (%vector-size who left) left-range))
                ((right-start right-end) (%optional-range who (%vector-size who right) right-range)))
    (list->vector
     (%merge less? (vector->list left left-start left-end) (vector->list right right-start right-end)))))

;;> The elements of two sorted vectors as a new one; of equal elements, those of `left` come first. The
;;> ranges are an optional start and end in `left`, and then in `right`.
(define (vector-merge less? left right . ranges) (%merge-vectors 'vector-merge less? left right ranges))

;;> (vector-merge! less? target left right [at ranges ...])
;;> Like `vector-merge`, into `target` at index `at`, or 0.
(define (vector-merge! less? target left right . rest)
  (let ((merged (%merge-vectors 'vector-merge! less? left right (%after-first rest)))
        (at (if (null? rest) 0 (car rest))))
    (%check-room 'vector-merge! (%vector-size 'vector-merge! target) at (vector-length merged))
    (vector-copy! target at merged)))

;;; Deleting neighbours that are the same.

(define (%first-of-each-run same? items)
  (if (null? items)
      '()
      (let loop ((kept (car items)) (rest (cdr items)))
        (cond ((null? rest) (list kept))
              ((same? kept (car rest)) (loop kept (cdr rest)))
              (else (cons kept (loop (car rest) (cdr rest))))))))

;;> A list with only the first of each run of elements that are the same by `same?`.
(define (list-delete-neighbor-dups same? items)
  (%check-sortable 'list-delete-neighbor-dups same? items)
  (%first-of-each-run same? items))

;;> The same as `list-delete-neighbor-dups`: it changes no pair, so use its result.
(define list-delete-neighbor-dups! list-delete-neighbor-dups)

;;> A new vector with only the first of each run of elements, from `start` to `end`, that are the same.
(define vector-delete-neighbor-dups
  (%on-vector-range 'vector-delete-neighbor-dups (same? items start end)
    (list->vector (%first-of-each-run same? (vector->list items start end)))))

;;> Like `vector-delete-neighbor-dups`, but packs the elements at `start`, and returns their new end.
(define vector-delete-neighbor-dups!
  (%on-vector-range 'vector-delete-neighbor-dups! (same? items start end)
    (let ((kept (list->vector (%first-of-each-run same? (vector->list items start end)))))
      (vector-copy! items start kept)
      (+ start (vector-length kept)))))
