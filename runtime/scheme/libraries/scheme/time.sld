;; Clocks.
(define-library (scheme time)
  (import (saki system))
  (export current-jiffy current-second jiffies-per-second))
