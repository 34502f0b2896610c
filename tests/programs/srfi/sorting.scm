;; SRFI 132.
(import (saki) (srfi 1) (srfi 27) (srfi 132))
(include "../show.ss")

(define (car<? left right) (< (car left) (car right)))
(define (sorted-in-place items . range) (apply vector-sort! < items range) items)

;; Filtering by each key in turn is a stable sort that shares no code with the one under test.
(define (agrees? size)
  (let* ((items (list-tabulate size (lambda (index) (cons (random-integer 8) index))))
         (expected (append-map (lambda (key) (filter (lambda (item) (= (car item) key)) items)) (iota 8))))
    (and (equal? (list-sort car<? items) expected)
         (equal? (vector-stable-sort car<? (list->vector items)) (list->vector expected)))))

(show (remove agrees? (cons 20000 (iota 70)))
      (list-sort string<? '("b" "c" "a")) (list-sort! > (iota 4)) (list-stable-sort < '())
      (vector-sort < #(5 4 3 2 1) 1) (vector-sort < #(5 4 3 2 1) 1 3)
      (sorted-in-place (vector 3 1 2)) (sorted-in-place (vector 5 4 3 2 1) 1 4)
      (list-merge car<? '((1 . left) (3 . left)) '((1 . right) (2 . right))) (list-merge < '() '(1))
      (map (lambda (items) (list-sorted? < items)) '(() (1) (1 1 2) (1 3 2)))
      (vector-sorted? < #()) (vector-sorted? < #(2 1 3)) (vector-sorted? < #(2 1 3) 1) (vector-sorted? < #(1 3 2) 0 2)
      (list-sort '(2 1) <) (list-sort < #(1)) (vector-sort < '(1)) (vector-sort < #(1) 2) (vector-sort < #(1) 0 1 1))
