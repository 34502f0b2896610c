;; What programs for Guile, Chez, Chicken, Gauche and MIT Scheme use without importing it.
(define-library (saki extras)
  (import (saki system))
  (export format printf fprintf print displayln pretty-print pp errorf
          call-with-output-string call-with-string-output-port
          with-output-to-string with-input-from-string
          string-split read-lines symbol-append symbol<?
          1+ 1- -1+ add1 sub1 inc dec random runtime
          compose identity void true false nil call/ec
          sort sort! atom? list-head sublist fold-left andmap ormap for-all exists assp memp remp remq remv
          cons-stream the-empty-stream
          assert time let/ec fluid-let declare define-integrable define-syntax-rule
          define-macro defmacro syntax->datum datum->syntax
          match match-lambda match-lambda* match-let match-let* match-letrec))
