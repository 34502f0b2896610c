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
  (import (scheme base) (only (srfi 1) delete-duplicates iota) (only (srfi 132) list-sort)
          (saki lang failure) (saki lang command) (saki lang explore))
  (begin
    (define-record-type <limits>
      (make-limits steps states choices work)
      limits?
      (steps limits-steps)
      (states limits-states)
      (choices limits-choices)
      (work limits-work))

    ;; The command-line options for limits. DEFAULTS has a row (LIMITS REMARK) for each case.
    (define (limit-options . defaults)
      (define (option name field help)
        (count-option name #f
                      (text help " [default: "
                            (join ", " (map (lambda (row) (text (field (car row)) (cadr row)))
                                            (delete-duplicates defaults
                                                               (lambda (a b)
                                                                 (= (field (car a)) (field (car b)))))))
                            "]")))
      (list (option 'max-steps limits-steps "Bound on the steps of a run; with --all, between two choices")
            (option 'max-states limits-states "With --all, bound on the states at which there is a choice")
            (option 'max-choices limits-choices "With --all, bound on the choices in one run")
            (option 'max-work limits-work
                    "With --all, bound on the sum of each state's size times its choices")))

    (define (option-limits option defaults)
      (make-limits (or (option 'max-steps) (limits-steps defaults))
                   (or (option 'max-states) (limits-states defaults))
                   (or (option 'max-choices) (limits-choices defaults))
                   (or (option 'max-work) (limits-work defaults))))

    ;; BOUND is #f if the work was finished, and otherwise says what stopped it.
    ;; STATES is the number that a search met, or #f for a single run.
    (define-record-type <report>
      (make-report outcomes bound states)
      report?
      (outcomes report-outcomes)
      (bound report-bound)
      (states report-states))

    (define (print-report report)
      (for-each print-line (report-outcomes report))
      (cond ((not (report-bound report))
             (when (null? (report-outcomes report)) (print-line "no run ever ends")))
            ((report-states report)
             (print-line "stopped after " (counted (report-states report) "state") ": "
                         (report-bound report)))
            (else (fail status-limit "stopped: " (report-bound report)))))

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
      (fork key work list-moves)
      fork?
      (key fork-key)
      (work fork-work)
      (list-moves fork-list-moves))

    ;; KEY is a string, and COUNT the number of moves, each of which copies the state.
    (define (make-fork key count list-moves)
      (fork key (* count (string-length key)) list-moves))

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
      (define states 1)
      (define work 0)
      (define (finish bound)
        (make-report (list-sort string<? found) bound states))
      (define (count! fork)
        (set! states (+ states 1))
        (set! work (+ work (fork-work fork)))
        (fork-work fork))
      (define (reached limit noun option)
        (text "reached the bound of " (counted (limit limits) noun) option))
      (define (put-off move key)
        (fork key brief-steps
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
         (let ((exploration (explore (put-off start 'start) expand
                                     'key fork-key
                                     'work count!
                                     'max-work (limits-work limits)
                                     'max-states (limits-states limits)
                                     'max-depth (limits-choices limits)
                                     'on-outcome (lambda (outcome) (set! found (cons outcome found))))))
           (set! states (exploration-states exploration))
           (finish (cond ((exploration-complete? exploration) #f)
                         ((>= states (limits-states limits))
                          (reached limits-states "state" " (--max-states)"))
                         ((> work (limits-work limits)) (reached limits-work "unit" " of work (--max-work)"))
                         (else (reached limits-choices "choice" " in one run (--max-choices)"))))))
       finish))))
