;; Writing data.
(define-library (scheme write)
  (import (saki system))
  (export display write write-shared write-simple))
