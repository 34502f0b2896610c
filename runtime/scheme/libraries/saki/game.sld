;; Alpha-beta search.
(define-library (saki game)
  (import (saki system))
  (export best-move))
