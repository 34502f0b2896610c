;; Complex numbers.
(define-library (scheme complex)
  (import (saki system))
  (export angle imag-part magnitude make-polar make-rectangular real-part))
