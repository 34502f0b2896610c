;; Syntax for receiving multiple values.
(define-library (srfi 11)
  (import (saki system))
  (export let*-values let-values))
