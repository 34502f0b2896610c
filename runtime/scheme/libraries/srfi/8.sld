;; Binding to multiple values.
(define-library (srfi 8)
  (import (saki system))
  (export receive))
