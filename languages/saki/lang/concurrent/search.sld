;;; Bounded runs of a nondeterministic machine, and the search over all its choices.
;;;
;;; A machine is presented as moves. A move is a pure procedure of a number of steps. It makes
;;; one choice, goes on while there is nothing else to choose, and returns an outcome (a string),
;;; a fork, or #f if the steps ran out. Only forks are stored and compared.
(define-library (saki lang concurrent search)
  (export make-limits limits-steps limit-options option-limits
          make-report report-outcomes report-bound report-states print-report
          reach-bound reach-step-bound catch-bound
          make-fork explore-choices key-with-number key-with-symbol)
  (import (scheme base) (only (srfi 1) iota) (only (srfi 132) list-sort)
          (saki lang failure) (saki lang command) (saki lang explore))
  (begin
    (define-record-type <limits>
      (make-limits steps states choices)
      limits?
      (steps limits-steps)
      (states limits-states)
      (choices limits-choices))

    ;; The command-line options for limits. DEFAULTS has a row (LIMITS REMARK) for each case.
    (define (limit-options . defaults)
      (define (option name field help)
        (count-option name #f
                      (text help " [default: "
                            (join ", " (map (lambda (row) (text (field (car row)) (cadr row))) defaults))
                            "]")))
      (list (option 'max-steps limits-steps "Bound on the steps of a run; with --all, between two choices")
            (option 'max-states limits-states "With --all, bound on the states at which there is a choice")
            (option 'max-choices limits-choices "With --all, bound on the choices in one run")))

    (define (option-limits option defaults)
      (make-limits (or (option 'max-steps) (limits-steps defaults))
                   (or (option 'max-states) (limits-states defaults))
                   (or (option 'max-choices) (limits-choices defaults))))

    ;; BOUND is #f if the work was finished, and otherwise says what stopped it.
    ;; STATES is the size of a search that ran to its end or to a bound on its size, or #f.
    (define-record-type <report>
      (make-report outcomes bound states)
      report?
      (outcomes report-outcomes)
      (bound report-bound)
      (states report-states))

    (define (print-report report)
      (for-each print-line (report-outcomes report))
      (cond ((report-bound report) (fail status-limit "stopped: " (report-bound report)))
            ((null? (report-outcomes report)) (print-line "no run ever ends"))))

    (define-record-type <bound>
      (make-bound reason)
      bound?
      (reason bound-reason))

    (define (reach-bound . reason)
      (raise (make-bound (apply text reason))))

    (define (reach-step-bound limits)
      (reach-bound "reached the bound of " (counted (limits-steps limits) "step") " (--max-steps)"))

    ;; Calls WORK; if it reaches a bound, calls (RECOVER reason) instead.
    (define (catch-bound work recover)
      (guard (problem ((bound? problem) (recover (bound-reason problem))))
        (work)))

    ;; Forks with `equal?` keys have the same outcomes. (LIST-MOVES) gives the moves from here.
    (define-record-type <fork>
      (make-fork key list-moves)
      fork?
      (key fork-key)
      (list-moves fork-list-moves))

    ;; A key is built as a list of characters, and kept as a string.
    (define (key-with-number number key)
      (if (<= 0 number 127)
          (cons (integer->char (+ number 128)) key)
          (cons #\# (append (string->list (number->string number)) (cons #\# key)))))

    (define (key-with-symbol symbol key)
      (let ((name (symbol->string symbol)))
        (cons #\' (key-with-number (string-length name) (append (string->list name) key)))))

    ;; A move that needs more steps than this is put off by a level, so that one that never
    ;; ends does not hide the outcomes beside it.
    (define brief-steps 4000)

    ;; Every outcome that the move START can lead to, in alphabetical order.
    (define (explore-choices start limits)
      (define found '())
      (define (finish bound states)
        (make-report (list-sort string<? found) bound states))
      (define (put-off move key)
        (make-fork key
                   (lambda ()
                     (list (lambda (brief) (or (move (limits-steps limits)) (reach-step-bound limits)))))))
      (define (expand fork)
        (let ((moves ((fork-list-moves fork))))
          (map (lambda (move index)
                 (let ((next (move (min brief-steps (limits-steps limits)))))
                   (cond ((string? next) (outcome next))
                         (next)
                         (else (put-off move (cons index (fork-key fork)))))))
               moves
               (iota (length moves)))))
      (catch-bound
       (lambda ()
         (let* ((exploration (explore (put-off start 'start) expand
                                      'key fork-key
                                      'max-states (limits-states limits)
                                      'max-depth (limits-choices limits)
                                      'on-outcome (lambda (outcome) (set! found (cons outcome found)))))
                (states (exploration-states exploration)))
           (finish (cond ((exploration-complete? exploration) #f)
                         ((>= states (limits-states limits))
                          (text (exploration-bound exploration) " (--max-states)"))
                         (else (text "reached the bound of " (counted (limits-choices limits) "choice")
                                     " in one run (--max-choices)")))
                   states)))
       (lambda (reason) (finish reason #f))))))
