;;; What the languages tell their users: text, and failures that carry an exit status.
(define-library (saki lang failure)
  (export text join print-line counted setting
          fail failure? failure-status failure-message
          status-usage status-bad-source status-no-file status-limit)
  (import (scheme base) (scheme write))
  (begin
    (define status-usage 2)
    (define status-bad-source 65)
    (define status-no-file 66)
    (define status-limit 70)

    (define-record-type <failure>
      (make-failure status message)
      failure?
      (status failure-status)
      (message failure-message))

    ;; Raises a failure, which a command reports on standard error before it ends with STATUS.
    (define (fail status . pieces)
      (raise (make-failure status (apply text pieces))))

    ;; The PIECES as `display` shows them, in one string.
    (define (text . pieces)
      (join "" pieces))

    (define (join separator pieces)
      (let ((port (open-output-string)))
        (unless (null? pieces)
          (display (car pieces) port)
          (for-each (lambda (piece) (write-string separator port) (display piece port))
                    (cdr pieces)))
        (get-output-string port)))

    (define (print-line . pieces)
      (for-each display pieces)
      (newline))

    ;; "1 step", "2 steps".
    (define (counted count noun)
      (text count " " noun (if (= count 1) "" "s")))

    ;; The value after NAME in SETTINGS, a list of alternating names and values.
    (define (setting settings name default)
      (cond ((null? settings) default)
            ((eq? (car settings) name) (cadr settings))
            (else (setting (cddr settings) name default))))))
