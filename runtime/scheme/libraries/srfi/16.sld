;; Procedures of variable arity.
(define-library (srfi 16)
  (import (saki system))
  (export case-lambda))
