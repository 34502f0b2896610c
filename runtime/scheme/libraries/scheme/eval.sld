;; Evaluating data as code.
(define-library (scheme eval)
  (import (saki system))
  (export environment eval))
