;; Breadth-first searches.
(define-library (saki graph)
  (import (saki system))
  (export shortest-path level-sizes))
