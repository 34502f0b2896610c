;; Intermediate format strings.
(define-library (srfi 48)
  (import (saki system))
  (export format))
