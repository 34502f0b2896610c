;; Tree T3 of the Unbalanced Tree Search benchmark (Olivier et al., 2006): 2,000 children at the root, and
;; elsewhere 8 with probability 0.124875. Its published size is 4,112,897 nodes, and its depth 1,572.
(include "tree.inc")
(define (size node depth)
  (if (< (draw node) 0.124875)
      (+ 1 (children node (+ depth 1) 0 8))
      1))
(display (+ 1 (children (root 42) 1 0 2000)))
(newline)
