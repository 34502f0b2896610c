;; Record types.
(define-library (srfi 9)
  (import (saki system))
  (export define-record-type))
