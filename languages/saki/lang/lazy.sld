;;; `saki lang lazy`: Shimada, Yamasaki and Doshita's lazy, nondeterministic Lisp.
(define-library (saki lang lazy)
  (export main read-program string->program string->expression value->string
          run-expression approximate milner<=?)
  (import (scheme base) (saki lang failure) (saki lang command) (saki lang explore)
          (saki lang lazy syntax) (saki lang lazy run) (saki lang lazy denote))
  (begin
    (define (print-value value)
      (print-line (value->string value)))

    (define (print-results option program expression)
      (let-values (((verdict exploration)
                    (run-expression program expression print-value
                                    'max-outcomes (option 'max) 'max-states (option 'max-states)
                                    'max-work (option 'max-work) 'max-size (option 'max-size))))
        (print-line
         (case verdict
           ((terminates) "terminates")
           ((stopped) (exploration-summary exploration "state"))
           ((loops) (text "stopped after " (counted (exploration-states exploration) "state")
                          ": a branch loops for ever, and there are no more results"))))))

    (define (print-approximation option program expression)
      (let-values (((trees steps) (approximate program expression (option 'steps) (option 'max-work))))
        (for-each print-value trees)
        (unless (eqv? steps (option 'steps))
          (print-line "stopped after " (counted (or steps 0) "step") ": reached the bound of "
                      (counted (option 'max-work) "unit") " of work"))))

    ;; (ACTION option program expression) does the work.
    (define (expression-command name summary options action)
      (command name '("FILE" "EXPR") summary options
               (lambda (option file source)
                 (let ((program (read-program file)))
                   (action option program (string->expression program source))))))

    (define (work-option default)
      (count-option 'max-work default "Stop after about this many operations"))

    (define commands
      (list (expression-command
             "run" "Print each distinct result, and whether every branch ends"
             (list (count-option 'max 1000 "Stop after this many results")
                   (count-option 'max-states default-max-states "Stop after this many states")
                   (work-option 10000000)
                   (count-option 'max-size default-max-size "Abandon a branch whose term outgrows this"))
             print-results)
            (expression-command
             "denote" "Print an approximation of the denotation, one tree a line"
             (list (count-option 'steps 5 "Which approximation: how deep calls may nest")
                   (work-option 2000000))
             print-approximation)))

    (define (main arguments)
      (run-commands "lazy" "A lazy, nondeterministic Lisp." commands arguments))))
