;;; Checks for the tests of the languages. A test program ends with (finish-checks).
(define-library (check)
  (export check check-that check-property finish-checks
          make-random pick
          run-main run-status run-lines run-errors check-output check-failure
          contains? with-source-file)
  (import (scheme base) (scheme write) (scheme file) (scheme time) (scheme process-context)
          (saki lang failure) (only (saki lang command) command-exit))
  (begin
    (define checks 0)
    (define failures 0)

    (define (written datum)
      (let ((port (open-output-string)))
        (write datum port)
        (get-output-string port)))

    (define (record! passed? name explain)
      (set! checks (+ checks 1))
      (unless passed?
        (set! failures (+ failures 1))
        (print-line "FAILED " name "\n  " (explain))))

    (define (check name expected actual)
      (record! (equal? expected actual) name
               (lambda () (text "expected " (written expected) "\n  but got  " (written actual)))))

    (define (check-that name holds?)
      (record! holds? name (lambda () "does not hold")))

    (define (finish-checks)
      (print-line (counted checks "check") ", " failures " failed")
      (exit (if (and (> checks 0) (= failures 0)) 0 1)))

    ;;; Properties

    ;; A procedure from N to a number below N: Park and Miller's generator, so that a seed
    ;; means the same in every Scheme.
    (define (make-random seed)
      (let ((state (+ 1 (modulo (* (+ seed 1) (+ seed 7919) 104729) 2147483646))))
        (lambda (limit)
          (set! state (modulo (* state 48271) 2147483647))
          (modulo (quotient state 16) limit))))

    (define (pick random choices)
      (list-ref choices (random (length choices))))

    ;; Checks (HOLDS? (GENERATE random)) for the seeds 1 to RUNS. HOLDS? may return `skip` for
    ;; a sample that says nothing, but at least half the samples must count.
    (define (check-property name runs generate holds?)
      (let loop ((seed 1) (skipped 0))
        (if (> seed runs)
            (record! (<= (* 2 skipped) runs) name
                     (lambda () (text "skipped " skipped " of " runs " samples")))
            (let* ((sample (generate (make-random seed)))
                   (verdict (holds? sample)))
              (if verdict
                  (loop (+ seed 1) (if (eq? verdict 'skip) (+ skipped 1) skipped))
                  (record! #f name (lambda () (text "seed " seed " gives " (written sample)))))))))

    ;;; Commands

    (define-record-type <run>
      (make-run status lines errors)
      run?
      (status run-status)
      (lines run-lines)
      (errors run-errors))

    (define (string-lines string)
      (let ((port (open-input-string string)))
        (let loop ((lines '()))
          (let ((line (read-line port)))
            (if (eof-object? line) (reverse lines) (loop (cons line lines)))))))

    ;; Runs a language's MAIN, keeping its status, its lines of output and its error text.
    (define (run-main main . arguments)
      (let ((output (open-output-string)) (errors (open-output-string)) (status 0))
        (parameterize ((current-output-port output)
                       (current-error-port errors)
                       (command-exit (lambda (given) (set! status given))))
          (main arguments))
        (make-run status (string-lines (get-output-string output)) (get-output-string errors))))

    (define (contains? string part)
      (let loop ((end (string-length part)))
        (and (<= end (string-length string))
             (or (string=? part (substring string (- end (string-length part)) end))
                 (loop (+ end 1))))))

    ;; The command succeeds, and prints just LINES.
    (define (check-output main arguments lines)
      (let ((run (apply run-main main arguments)))
        (check (join " " arguments)
               (list 0 lines "")
               (list (run-status run) (run-lines run) (run-errors run)))))

    ;; The command ends with STATUS, and its error text contains MESSAGE.
    (define (check-failure main arguments status message)
      (let ((run (apply run-main main arguments)))
        (record! (and (= (run-status run) status) (contains? (run-errors run) message))
                 (join " " arguments)
                 (lambda ()
                   (text "expected status " status " and " (written message)
                         "\n  but got status " (run-status run) " and " (written (run-errors run)))))))

    ;; Calls USE with the name of a temporary file that holds CONTENTS, a string or a bytevector.
    (define (with-source-file contents use)
      (let ((file (text (or (get-environment-variable "TMPDIR") "/tmp") "/saki-lang-"
                        (exact (floor (* 1e6 (current-second)))) "-" (current-jiffy) "-" checks)))
        (call-with-port (open-binary-output-file file)
          (lambda (port)
            (write-bytevector (if (string? contents) (string->utf8 contents) contents) port)))
        (dynamic-wind values (lambda () (use file)) (lambda () (delete-file file)))))))
