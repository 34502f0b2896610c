;; Specialising parameters without currying.
(define-library (srfi 26)
  (import (saki system))
  (export cut cute))
