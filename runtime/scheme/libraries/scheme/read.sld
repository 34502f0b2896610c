;; Reading data.
(define-library (scheme read)
  (import (saki system))
  (export read))
