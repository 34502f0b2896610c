;; Evaluating a file.
(define-library (scheme load)
  (import (saki system))
  (export load))
