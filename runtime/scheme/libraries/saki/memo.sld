;; Memo tables that all workers share.
(define-library (saki memo)
  (import (saki system))
  (export memoize define-memoized))
