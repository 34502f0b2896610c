;;; The polyadic pi-calculus: `saki lang pi`.
(define-library (saki lang pi)
  (export main read-pi-file read-pi-string pi->string run-pi explore-pi
          pi-limits make-limits report-outcomes report-bound report-states)
  (import (scheme base) (saki lang command) (saki lang concurrent search)
          (saki lang pi reader) (saki lang pi printer) (saki lang pi code)
          (saki lang pi state) (saki lang pi run))
  (begin
    (define threads-in-a-sketch 40)

    (define (describe state) (state->string state #f))

    ;; A report of the process that one fair run of PROGRAM ends as.
    (define (run-pi program limits)
      (run-compiled (compile-program program '() '()) limits describe
                    (lambda (state whole?) (if whole? (list (state->string state threads-in-a-sketch)) '()))))

    ;; A report of every process that PROGRAM can end as.
    (define (explore-pi program limits)
      (explore-compiled (compile-program program '() '()) limits describe))

    (define (main arguments)
      (run-commands
       "pi" "The polyadic pi-calculus."
       (list (command "run" '("FILE") "Reduce a program, and print the process that is left"
                      (cons (flag 'all "Print each distinct final process once")
                            (limit-options (list pi-limits "")))
                      (lambda (option file)
                        (print-report ((if (option 'all) explore-pi run-pi)
                                       (read-pi-file file) (option-limits option pi-limits))))))
       arguments))))
