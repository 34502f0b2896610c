;; String ports.
(define-library (srfi 6)
  (import (saki system))
  (export get-output-string open-input-string open-output-string))
