;; Tree T3 of uts.scm from another seed, so that a policy cannot suit one tree by luck.
(include "tree.inc")
(define (size node depth)
  (if (< (draw node) 0.124875)
      (+ 1 (children node (+ depth 1) 0 8))
      1))
(display (+ 1 (children (root 3) 1 0 2000)))
(newline)
