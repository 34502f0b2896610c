;; What programs for Guile, Chez, Chicken, Gauche and MIT Scheme use without importing it.
(define-library (saki extras)
  (import (saki system))
  (export format printf fprintf print displayln pretty-print pp errorf
          call-with-output-string call-with-string-output-port
          with-output-to-string with-input-from-string
          string-split read-lines symbol-append symbol<?
          1+ 1- -1+ add1 sub1 inc dec random random-seed runtime
          compose identity void true false nil call/ec
          sort sort! atom? list-head sublist fold-left andmap ormap for-all exists assp memp remp remq remv
          hash-ref hash-set! hash-remove! hash-table-get hash-table-put! source-directories
          cons-stream the-empty-stream
          assert time let/ec fluid-let declare define-integrable define-syntax-rule
          list* rest empty? foldr build-list make-initialized-list subvector delq delv logand logior
          logor logxor lognot logcount ash bitwise-arithmetic-shift fx= fx< fx> fx<= fx>= fxmodulo
          fxlogand fxlogor fxsll fxsra force-output flush-output get-line getenv stream-first
          stream-rest empty-stream? empty null user-initial-environment system-global-environment
          stream-head stream-tail make-initialized-vector assertion-violation real-time cpu-time
          current-milliseconds div mod flatten box box? unbox set-box!
          let/cc let1 λ named-lambda while dotimes dolist define-inline define-constant use-modules use
          require-extension
          define-macro defmacro syntax-case syntax quasisyntax with-syntax syntax->datum datum->syntax
          syntax->list identifier? free-identifier=? bound-identifier=? generate-temporaries
          syntax-violation
          match match-lambda match-lambda* match-let match-let* match-letrec))
