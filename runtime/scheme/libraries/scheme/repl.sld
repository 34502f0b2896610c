;; The top level of the program.
(define-library (scheme repl)
  (import (saki system))
  (export interaction-environment))
