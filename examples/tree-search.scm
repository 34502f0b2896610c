;; Tanaka and Kameyama's resumable tree search. It returns each match with a continuation that
;; finds the next one. While the caller works on a match, the search goes on inside that
;; continuation, and calling it takes over what has been done.
;;
;;   saki run examples/tree-search.scm [SIZE]
;;
;; It searches a tree of SIZE numbers for primes, and tells which of them have a twin.
(import (saki) (input))

;; A tree is empty, or a list of a number and two trees.
(define (tree-of low high)
  (if (> low high)
      '()
      (let ((middle (quotient (+ low high) 2)))
        (list middle (tree-of low (- middle 1)) (tree-of (+ middle 1) high)))))

;; The empty list, or a pair of the leftmost match and a procedure that gives the next result.
(define (search tree matches?)
  (reset
   (let visit ((tree tree))
     (unless (null? tree)
       (future (visit (cadr tree)))
       (future (when (matches? (car tree)) (shift k (cons (car tree) k))))
       (visit (caddr tree))))
   '()))

(define (prime? n)
  (let try ((divisor 2))
    (or (> (* divisor divisor) n)
        (and (not (= (remainder n divisor) 0)) (try (+ divisor 1))))))

(define start (expt 10 12))
(define size (size-argument 3000))

(let consume ((result (search (tree-of start (+ start size -1)) prime?)) (primes 0))
  (if (null? result)
      (print primes " primes")
      (let ((prime (car result)))
        (when (prime? (+ prime 2)) (print prime " and " (+ prime 2) " are twins"))
        (consume ((cdr result) #f) (+ primes 1)))))
