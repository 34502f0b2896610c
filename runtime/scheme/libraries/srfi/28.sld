;; Basic format strings, which SRFI 48's include.
(define-library (srfi 28)
  (import (saki system))
  (export format))
