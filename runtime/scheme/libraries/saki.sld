;; What a program without `import` sees: all of R7RS-small, futures and delimited continuations.
(define-library (saki)
  (import (saki system))
  (export future gensym reset shift touch)
  ;; All that (scheme r5rs) adds to the libraries below.
  (export null-environment scheme-report-environment
          (rename inexact exact->inexact) (rename exact inexact->exact))
  (re-export (scheme base) (scheme case-lambda) (scheme char) (scheme complex) (scheme cxr)
             (scheme eval) (scheme file) (scheme inexact) (scheme lazy) (scheme load)
             (scheme process-context) (scheme read) (scheme repl) (scheme time) (scheme write)))
