;; Parameter objects.
(define-library (srfi 39)
  (import (saki system))
  (export current-error-port current-input-port current-output-port make-parameter parameterize))
