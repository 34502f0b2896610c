;; Searches that give a result before they are over.
(define-library (saki anytime)
  (import (saki system))
  (export improving-solutions within))
