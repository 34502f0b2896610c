;;; SRFI 64: the simple test runner, which prints to the current output port and writes no log file.

;;> A new test runner that prints each unexpected result, and a summary at the end.
(define (test-runner-simple)
  (let ((runner (test-runner-null)))
    (test-runner-on-test-begin! runner test-on-test-begin-simple)
    (test-runner-on-test-end! runner test-on-test-end-simple)
    (test-runner-on-group-begin! runner test-on-group-begin-simple)
    (test-runner-on-group-end! runner test-on-group-end-simple)
    (test-runner-on-bad-count! runner test-on-bad-count-simple)
    (test-runner-on-bad-end-name! runner test-on-bad-end-name-simple)
    (test-runner-on-final! runner test-on-final-simple)
    runner))

;;> What the simple runner does before a test: nothing.
(define (test-on-test-begin-simple runner) (if #f #f))

;;> Prints the latest test, with what it expected and what it got, if its result was unexpected.
(define (test-on-test-end-simple runner)
  (define (report label property text-of)
    (let ((entry (assq property (test-result-alist runner))))
      (when entry (format #t "  ~10a~a~%" label (text-of (cdr entry))))))
  (define (written value) (%printed write value))
  (define (error-text condition)
    (if (error-object? condition)
        (string-join (cons (%printed display (error-object-message condition))
                           (map written (error-object-irritants condition))))
        (written condition)))
  (let ((kind (test-result-kind runner))
        (names (delete "" (append (test-runner-group-path runner) (list (test-runner-test-name runner))))))
    (when (memq kind '(fail xpass))
      (format #t "~a ~a~%"
              (if (eq? kind 'fail) "FAIL" "XPASS")
              (string-join (map (lambda (name) (%printed display name)) names) ": "))
      (report "test:" 'source-form written)
      (report "expected:" 'expected-value written)
      (report "got:" 'actual-value written)
      (report "raised:" 'actual-error error-text))))

;;> Prints the name of an outermost group.
(define (test-on-group-begin-simple runner name count)
  (when (null? (test-runner-group-stack runner))
    (format #t "%%%% Starting test ~a~%" name)))

;;> What the simple runner does on leaving a group: nothing.
(define (test-on-group-end-simple runner) (if #f #f))

;;> Prints that a group had the wrong number of tests.
(define (test-on-bad-count-simple runner actual expected)
  (format #t "*** The number of tests in the group was ~a, but should be ~a.~%" actual expected))

;;> Raises an error that says that the names differ.
(define (test-on-bad-end-name-simple runner begin-name end-name)
  (%wrong-type 'test-end (format "the name of the current group, ~s" begin-name) end-name))

;;> Prints how many tests have had each kind of result.
(define (test-on-final-simple runner)
  (for-each (lambda (kind label)
              (let ((total (%result-count 'test-on-final-simple runner kind)))
                (when (> total 0) (format #t "# of ~21a~a~%" label total))))
            '(pass xfail xpass fail skip)
            '("expected passes" "expected failures" "unexpected successes"
              "unexpected failures" "skipped tests")))
