;; An `and` with local bindings.
(define-library (srfi 2)
  (import (saki system))
  (export and-let*))
