;;; Evaluating data as code.

(define-record-type %environment (%make-environment prepared) %environment?
  (prepared %environment-prepared))

;; `prepared` is an environment's number, and a thunk that runs the libraries that it needs.
(define (%open-environment prepared)
  ((cdr prepared))
  (%make-environment prepared))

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
    ((expression environment) ((%compile expression (%environment-prepared environment))))))

;;> A parameter: a list of further directories in which `load` looks.
(define source-directories
  (make-parameter '()
                  (lambda (directories)
                    (if (and (list? directories) (every string? directories))
                        directories
                        (%wrong-type 'source-directories "a list of strings" directories)))))

;; The file that is being loaded, if any.
(define %loading-file (make-parameter #f))

;;> Evaluates the forms of a file in the environment, which by default is the interaction environment. A file
;;> that is not in the current directory is looked for beside the one that asks for it. `.scm` may be left out.
(define load
  (case-lambda
    ((path) (%load path #f))
    ((path environment) (%load path (%environment-prepared environment)))))

(define (%load name prepared)
  (unless (string? name) (%wrong-type 'load "a string" name))
  (let* ((asker (or (%loading-file) (if (pair? (command-line)) (car (command-line)) "")))
         (path (let search ((path (%file-to-load name asker)) (directories (source-directories)))
                 (cond ((file-exists? path) path)
                       ((null? directories) name)
                       (else (search (%file-to-load (string-append (car directories) "/" name) asker)
                                     (cdr directories)))))))
    (parameterize ((%loading-file path)) ((%compile-file path prepared)))))
