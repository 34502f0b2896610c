;;; Flat GHC, and its translation to the polyadic pi-calculus: `saki lang fghc`.
(define-library (saki lang fghc)
  (export main read-fghc-file read-fghc-string run-fghc explore-fghc fghc-modes fghc->pi fghc-dual
          fghc-limits make-limits report-outcomes report-bound report-states)
  (import (scheme base) (only (srfi 1) any find)
          (saki lang failure) (saki lang command) (saki lang concurrent search)
          (saki lang pi printer) (only (saki lang pi run) pi-limits)
          (saki lang fghc syntax) (saki lang fghc program) (saki lang fghc run) (saki lang fghc via-pi)
          (saki lang fghc modes) (saki lang fghc mode-report) (saki lang fghc translate)
          (saki lang fghc dual) (saki lang fghc shorthand) (only (saki lang fghc outcome) stuck-outcome?)
          (only (saki lang parsing) fail-at))
  (begin
    ;; GOAL is the text of a query, or #f for the source's own.
    (define (link source goal)
      (call-with-values
       (lambda () (expand-shorthand (source-rules source) (if goal (read-query goal source) (source-query source))))
       link-program))

    (define (read-fghc-file file goal) (link (read-source-file file) goal))
    (define (read-fghc-string string goal) (link (read-source-string string) goal))

    ;; VIA is direct or pi.
    (define (fghc-limits via)
      (if (eq? via 'pi) pi-limits direct-limits))

    (define (with-query program)
      (if (program-query program) program (usage-error "missing GOAL, and the file has no `:- goal.` line")))

    (define (without-output program)
      (when (output-position program)
        (fail-at (output-position program) "a program that prints can only be `run`, without --all or --via pi"))
      program)

    ;; So that the outcome starts on a line of its own.
    (define (print-whole-lines string)
      (write-string string)
      (unless (or (string=? string "") (char=? (string-ref string (- (string-length string) 1)) #\newline))
        (newline)))

    ;; A report of one fair run.
    (define (run-fghc program via limits)
      (if (eq? via 'pi)
          (run-via-pi (without-output (with-query program)) limits)
          (run-directly (with-query program) limits values write-string)))

    ;; A report of every outcome.
    (define (explore-fghc program via limits)
      ((if (eq? via 'pi) explore-via-pi explore-directly) (without-output (with-query program)) limits))

    ;; A list of lines.
    (define (fghc-modes program)
      (modes->lines (infer-modes (without-output program)) program))

    ;; A program for (saki lang pi).
    (define (fghc->pi program)
      (translation-program (translate (without-output program))))

    ;; The text of a program. PREDICATE is like "append/3", and ARGUMENT counts from 1.
    (define (fghc-dual program predicate argument)
      (let ((consumer (or (find (lambda (each) (string=? (predicate-indicator each) predicate))
                                (written-predicates program))
                          (usage-error "the program does not define `" predicate "`; it has "
                                       (join ", " (map predicate-indicator (written-predicates program)))))))
        (unless (and (exact-integer? argument) (<= 1 argument (predicate-arity consumer)))
          (usage-error "ARG must be a number from 1 to " (predicate-arity consumer)))
        (text (join "\n" (dual-lines (without-output program) consumer argument)) "\n")))

    (define (read-operands file goals)
      (read-fghc-file file (and (pair? goals) (join ", " goals))))

    (define (explain cause)
      (parameterize ((current-output-port (current-error-port)))
        (print-line "note: " cause)))

    (define (run-command option file . goals)
      (let* ((program (with-query (read-operands file goals)))
             (via (option 'via))
             (limits (option-limits option (fghc-limits via))))
        (if (or (option 'all) (eq? via 'pi))
            (let ((report ((if (option 'all) explore-fghc run-fghc) program via limits)))
              ;; Only a single direct run keeps the cause.
              (when (any stuck-outcome? (report-outcomes report)) (run-directly program limits explain values))
              (print-report report))
            (print-report (run-directly program limits explain print-whole-lines)))))

    (define (main arguments)
      (run-commands
       "fghc" (text "Flat GHC, and its translation to the pi-calculus.\n"
                    "GOAL is optional; it replaces the file's `:- goal.` line.")
       (list (command "run" '("FILE" "GOAL...") "Print the bindings of a goal, or deadlock, or failure"
                      (append (list (choice-option 'via '(direct pi) "Run the clauses, or their translation")
                                    (flag 'all "Print each distinct outcome once"))
                              (limit-options (list direct-limits "") (list pi-limits " via pi")))
                      run-command)
             (command "modes" '("FILE" "GOAL...") "Print the in and out modes of each predicate" '()
                      (lambda (option file . goals)
                        (for-each print-line (fghc-modes (read-operands file goals)))))
             (command "pi" '("FILE" "GOAL...") "Print the translation, for `saki lang pi run`" '()
                      (lambda (option file . goals)
                        (write-string (pi->string (fghc->pi (read-operands file goals))))))
             (command "dual" '("FILE" "PRED/ARITY" "ARG" "GOAL...")
                      "Print the dual program, in which input number ARG of a predicate flows the other way"
                      '()
                      (lambda (option file predicate argument . goals)
                        (write-string (fghc-dual (read-operands file goals) predicate
                                                 (string->number argument))))))
       arguments))))
