;; ROUNDS: work without a future.
(include "common.scm")
(display (churn 1 (argument 1)))
(newline)
