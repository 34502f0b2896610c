;; Trees of the shape of T3, which uts.scm describes.
(include "tree.inc")
(define (size node depth)
  (if (< (draw node) 0.124875)
      (+ 1 (children node (+ depth 1) 0 8))
      1))
(define (tree-size seed) (+ 1 (children (root seed) 1 0 2000)))
