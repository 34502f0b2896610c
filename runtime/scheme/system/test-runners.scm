;;; SRFI 64: test runners, which hold the state of a run of tests and report on it.

(define-record-type %test-runner (%make-test-runner) %test-runner?
  ;; An association list from each kind of result to how often it has occurred.
  (counts %runner-counts %set-runner-counts!)
  (properties %runner-properties %set-runner-properties!)
  ;; The innermost is first.
  (groups %runner-groups %set-runner-groups!)
  ;; Lists of specifiers. With none `selected`, every test is.
  (skipped %runner-skipped %set-runner-skipped!)
  (failing %runner-failing %set-runner-failing!)
  (selected %runner-selected %set-runner-selected!)
  ;; An association list from each event to its procedure.
  (hooks %runner-hooks %set-runner-hooks!)
  (aux-value %runner-aux-value %set-runner-aux-value!))

;; `skipped` and `failing` are what the runner had outside the group.
(define-record-type %test-group (%make-test-group name expected size skipped failing installed?) %test-group?
  (name %group-name)
  (expected %group-expected)
  (size %group-size %set-group-size!)
  (skipped %group-skipped)
  (failing %group-failing)
  (installed? %group-installed-runner?))

(define (%checked-runner who value)
  (if (%test-runner? value) value (%wrong-type who "a test runner" value)))

(define (%alist-ref entries key default)
  (let ((entry (assq key entries)))
    (if entry (cdr entry) default)))

(define (%alist-with entries key value)
  (alist-cons key value (alist-delete key entries eq?)))

;;> Whether the value is a test runner.
(define (test-runner? value) (%test-runner? value))

;;> A new test runner that reports nothing.
(define (test-runner-null)
  (let ((runner (%make-test-runner)))
    (%set-runner-hooks! runner '())
    (%set-runner-aux-value! runner #f)
    (test-runner-reset runner)
    runner))

;;> Makes a runner forget its results, groups and specifiers. It keeps its procedures and its aux value.
(define (test-runner-reset runner)
  (%checked-runner 'test-runner-reset runner)
  (for-each (lambda (set-field!) (set-field! runner '()))
            (list %set-runner-counts! %set-runner-properties! %set-runner-groups!
                  %set-runner-skipped! %set-runner-failing! %set-runner-selected!)))

(define %current-runner #f)

(define %runner-factory #f)

;;> The current test runner, or `#f`; or, given one, makes it current.
(define test-runner-current
  (case-lambda
    (() %current-runner)
    ((runner) (set! %current-runner (and runner (%checked-runner 'test-runner-current runner))))))

(define (%required-runner who)
  (or %current-runner (%complain who "there is no test runner; start with (test-begin name)")))

;;> The current test runner. It is an error if there is none.
(define (test-runner-get) (%required-runner 'test-runner-get))

;;> The procedure that makes test runners, at first `test-runner-simple`; or, given one, changes it.
(define test-runner-factory
  (case-lambda
    (() (or %runner-factory test-runner-simple))
    ((factory)
     (%check-procedure 'test-runner-factory factory)
     (set! %runner-factory factory))))

;;> A new test runner from the factory.
(define (test-runner-create) (%checked-runner 'test-runner-create ((test-runner-factory))))

;;> What `test-runner-aux-value!` has stored in a runner, or `#f`.
(define (test-runner-aux-value runner) (%runner-aux-value (%checked-runner 'test-runner-aux-value runner)))

;;> Stores a value of your own in a runner.
(define (test-runner-aux-value! runner value)
  (%set-runner-aux-value! (%checked-runner 'test-runner-aux-value! runner) value))

;;> The names of the groups that a runner is in, innermost first.
(define (test-runner-group-stack runner)
  (map %group-name (%runner-groups (%checked-runner 'test-runner-group-stack runner))))

;;> The names of the groups that a runner is in, outermost first.
(define (test-runner-group-path runner)
  (reverse (test-runner-group-stack (%checked-runner 'test-runner-group-path runner))))

;;> The name of the current test or group, or the empty string.
(define (test-runner-test-name runner)
  (test-result-ref (%checked-runner 'test-runner-test-name runner) 'test-name ""))

;;; The properties of the latest test.

;;> (test-result-ref runner name [default])
;;> A property of the latest test, or `default`, or `#f`. Tests set `result-kind`, `test-name`, `source-form`,
;;> `expected-value`, `actual-value`, `expected-error` and `actual-error`, where they apply.
(define (test-result-ref runner name . default)
  (%alist-ref (%runner-properties (%checked-runner 'test-result-ref runner))
              name
              (%optional 'test-result-ref default #f)))

;;> Sets a property of the latest test.
(define (test-result-set! runner name value)
  (%checked-runner 'test-result-set! runner)
  (%set-runner-properties! runner (%alist-with (%runner-properties runner) name value)))

;;> Removes a property of the latest test.
(define (test-result-remove runner name)
  (%checked-runner 'test-result-remove runner)
  (%set-runner-properties! runner (alist-delete name (%runner-properties runner) eq?)))

;;> Removes every property of the latest test.
(define (test-result-clear runner) (%set-runner-properties! (%checked-runner 'test-result-clear runner) '()))

;;> The properties of the latest test, as an association list.
(define (test-result-alist runner) (%runner-properties (%checked-runner 'test-result-alist runner)))

(define (%result-kind who rest)
  (let ((runner (if (null? rest) (%required-runner who) (%checked-runner who (%optional who rest #f)))))
    (test-result-ref runner 'result-kind)))

;;> (test-result-kind [runner])
;;> How the latest test went: `pass`, `fail`, `xpass`, `xfail` or `skip`; or `#f`.
(define (test-result-kind . runner) (%result-kind 'test-result-kind runner))

;;> (test-passed? [runner])
;;> Whether the latest test passed, as expected or not.
(define (test-passed? . runner)
  (and (memq (%result-kind 'test-passed? runner) '(pass xpass)) #t))

;;; Counts.

(define (%result-count who runner kind)
  (%alist-ref (%runner-counts (%checked-runner who runner)) kind 0))

;;> How many tests have passed, as expected.
(define (test-runner-pass-count runner) (%result-count 'test-runner-pass-count runner 'pass))

;;> How many tests have failed, unexpectedly.
(define (test-runner-fail-count runner) (%result-count 'test-runner-fail-count runner 'fail))

;;> How many tests have passed, unexpectedly.
(define (test-runner-xpass-count runner) (%result-count 'test-runner-xpass-count runner 'xpass))

;;> How many tests have failed, as expected.
(define (test-runner-xfail-count runner) (%result-count 'test-runner-xfail-count runner 'xfail))

;;> How many tests and groups have been skipped.
(define (test-runner-skip-count runner) (%result-count 'test-runner-skip-count runner 'skip))

;;; The procedures that a runner calls on each event.

(define (%runner-hook who runner event)
  (%alist-ref (%runner-hooks (%checked-runner who runner)) event (lambda arguments (if #f #f))))

(define (%set-runner-hook! who runner event hook)
  (%checked-runner who runner)
  (%check-procedure who hook)
  (%set-runner-hooks! runner (%alist-with (%runner-hooks runner) event hook)))

;;> The procedure that is called on the runner before each test.
(define (test-runner-on-test-begin runner) (%runner-hook 'test-runner-on-test-begin runner 'test-begin))

;;> Changes what `test-runner-on-test-begin` gives.
(define (test-runner-on-test-begin! runner hook)
  (%set-runner-hook! 'test-runner-on-test-begin! runner 'test-begin hook))

;;> The procedure that is called on the runner after each test.
(define (test-runner-on-test-end runner) (%runner-hook 'test-runner-on-test-end runner 'test-end))

;;> Changes what `test-runner-on-test-end` gives.
(define (test-runner-on-test-end! runner hook)
  (%set-runner-hook! 'test-runner-on-test-end! runner 'test-end hook))

;;> The procedure that is called on the runner on entering a group, with its name and its count or `#f`.
(define (test-runner-on-group-begin runner) (%runner-hook 'test-runner-on-group-begin runner 'group-begin))

;;> Changes what `test-runner-on-group-begin` gives.
(define (test-runner-on-group-begin! runner hook)
  (%set-runner-hook! 'test-runner-on-group-begin! runner 'group-begin hook))

;;> The procedure that is called on the runner on leaving a group.
(define (test-runner-on-group-end runner) (%runner-hook 'test-runner-on-group-end runner 'group-end))

;;> Changes what `test-runner-on-group-end` gives.
(define (test-runner-on-group-end! runner hook)
  (%set-runner-hook! 'test-runner-on-group-end! runner 'group-end hook))

;;> The procedure that is called on the runner when a group has the wrong number of tests, with
;;> the actual and the expected one.
(define (test-runner-on-bad-count runner) (%runner-hook 'test-runner-on-bad-count runner 'bad-count))

;;> Changes what `test-runner-on-bad-count` gives.
(define (test-runner-on-bad-count! runner hook)
  (%set-runner-hook! 'test-runner-on-bad-count! runner 'bad-count hook))

;;> The procedure that is called on the runner when `test-end` has the wrong name, with
;;> that of the group and the wrong one.
(define (test-runner-on-bad-end-name runner) (%runner-hook 'test-runner-on-bad-end-name runner 'bad-end-name))

;;> Changes what `test-runner-on-bad-end-name` gives.
(define (test-runner-on-bad-end-name! runner hook)
  (%set-runner-hook! 'test-runner-on-bad-end-name! runner 'bad-end-name hook))

;;> The procedure that is called on the runner after the outermost group.
(define (test-runner-on-final runner) (%runner-hook 'test-runner-on-final runner 'final))

;;> Changes what `test-runner-on-final` gives.
(define (test-runner-on-final! runner hook)
  (%set-runner-hook! 'test-runner-on-final! runner 'final hook))
