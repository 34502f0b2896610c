;; Tree T1 of the Unbalanced Tree Search benchmark: down to depth 10, a node's number of children follows
;; a geometric distribution with a mean of 4. Its published size is 4,130,071 nodes.
(include "tree.inc")
(define deepest 10)
(define chance-of-another 0.8)
(define (branching node)
  (exact (floor (/ (log (- 1 (draw node))) (log chance-of-another)))))
(define (size node depth)
  (let ((count (if (< depth deepest) (branching node) 0)))
    (if (= count 0)
        1
        (+ 1 (children node (+ depth 1) 0 count)))))
(display (size (root 19) 0))
(newline)
