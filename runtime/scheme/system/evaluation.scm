;;; Evaluating data as code.

(define-record-type %environment (%make-environment number) %environment?
  (number %environment-number))

;; `prepared` is an environment's number, and a thunk that runs the libraries that it needs.
(define (%open-environment prepared)
  ((cdr prepared))
  (%make-environment (car prepared)))

;;> An environment with the bindings of the import sets.
(define (environment . import-sets)
  (%open-environment (%prepare-environment import-sets)))

(define (%report-environment who version syntax-only?)
  (if (eqv? version 5)
      (%open-environment (%prepare-report-environment syntax-only?))
      (error (string-append who ": expected the version 5, got") version)))

;;> An environment with the bindings of R5RS.
(define (scheme-report-environment version)
  (%report-environment "scheme-report-environment" version #f))

;;> An environment with only the syntax of R5RS.
(define (null-environment version)
  (%report-environment "null-environment" version #t))

;;> The environment of the program's, or the REPL's, own top level.
(define (interaction-environment)
  (%make-environment #f))

;;> The value of the expression in the environment, which by default is the interaction environment.
(define eval
  (case-lambda
    ((expression) ((%compile expression #f)))
    ((expression environment) ((%compile expression (%environment-number environment))))))

;;> Evaluates the forms of a file in the environment, which by default is the interaction environment.
(define load
  (case-lambda
    ((path) ((%compile-file path #f)))
    ((path environment) ((%compile-file path (%environment-number environment))))))
