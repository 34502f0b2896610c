;; Procedures that choose a body by their number of arguments.
(define-library (scheme case-lambda)
  (import (saki system))
  (export case-lambda))
