;; Promises.
(define-library (scheme lazy)
  (import (saki system))
  (export delay delay-force force make-promise promise?))
