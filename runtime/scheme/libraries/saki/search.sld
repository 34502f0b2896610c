;; Parallel maps, backtracking, branch and bound, and counters. `docs/search.md` is the manual.
(define-library (saki search)
  (import (saki system))
  (export par-map par-for-each par-vector-map par-reduce par-find
          choose fail require all-solutions count-solutions first-solution best-solution at-least
          solution-stream stream-null? stream-car stream-cdr stream->list
          make-counter counter? counter-add! counter-value))
