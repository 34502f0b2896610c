;; Transcendental functions, and tests for special floats.
(define-library (scheme inexact)
  (import (saki system))
  (export acos asin atan cos exp finite? infinite? log nan? sin sqrt tan))
