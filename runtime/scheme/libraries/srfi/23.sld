;; Reporting errors.
(define-library (srfi 23)
  (import (saki system))
  (export error))
