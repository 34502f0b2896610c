;;; SRFI 64: tests, their groups, and the specifiers that choose among them.

;;; Specifiers.

(define (%specifier who value)
  (cond ((procedure? value) value)
        ((string? value) (test-match-name value))
        ((and (exact-integer? value) (>= value 0)) (test-match-nth 1 value))
        (else (%wrong-type who "a procedure, a name or a count" value))))

(define (%specifiers who given)
  (map (lambda (value) (%specifier who value)) given))

;; Every specifier is called, since one may be counting.
(define (%matches specifiers runner)
  (count (lambda (specifier) (specifier runner)) specifiers))

;;> A specifier that matches the tests and groups with this name.
(define (test-match-name name)
  (lambda (runner) (equal? name (test-runner-test-name runner))))

;;> A specifier that matches the `n`th time that it is asked, counting from 1, and `count` times in all.
(define test-match-nth
  (case-lambda
    ((n) (test-match-nth n 1))
    ((n count)
     (%check-count 'test-match-nth n)
     (%check-count 'test-match-nth count)
     (let ((asked 0))
       (lambda (runner)
         (set! asked (+ asked 1))
         (<= n asked (+ n count -1)))))))

;;> A specifier that matches if any of the specifiers does.
(define (test-match-any . specifiers)
  (let ((specifiers (%specifiers 'test-match-any specifiers)))
    (lambda (runner) (> (%matches specifiers runner) 0))))

;;> A specifier that matches if all of the specifiers do.
(define (test-match-all . specifiers)
  (let ((specifiers (%specifiers 'test-match-all specifiers)))
    (lambda (runner) (= (%matches specifiers runner) (length specifiers)))))

;;> Skips what matches, until the end of the group. A specifier is a procedure of the runner, a name, or a
;;> count of the next tests.
(define (test-skip specifier)
  (let ((runner (%required-runner 'test-skip)))
    (%set-runner-skipped! runner (cons (%specifier 'test-skip specifier) (%runner-skipped runner)))))

;;> Expects the tests that match to fail, until the end of the group.
(define (test-expect-fail specifier)
  (let ((runner (%required-runner 'test-expect-fail)))
    (%set-runner-failing! runner (cons (%specifier 'test-expect-fail specifier) (%runner-failing runner)))))

;;; Groups.

(define (%start-result! runner name)
  (test-result-clear runner)
  (when name (test-result-set! runner 'test-name name)))

(define (%count-in-group! runner)
  (let ((groups (%runner-groups runner)))
    (when (pair? groups) (%set-group-size! (car groups) (+ (%group-size (car groups)) 1)))))

(define (%record-result! runner kind)
  (let ((counts (%runner-counts runner)))
    (test-result-set! runner 'result-kind kind)
    (%set-runner-counts! runner (%alist-with counts kind (+ (%alist-ref counts kind 0) 1)))
    (%count-in-group! runner)))

;;> (test-begin name [count])
;;> Enters a group, which should hold `count` tests and groups. If there is no runner, it installs one.
(define (test-begin name . rest)
  (let ((expected (%optional 'test-begin rest #f))
        (installs? (not %current-runner)))
    (when expected (%check-count 'test-begin expected))
    (when installs? (test-runner-current (test-runner-create)))
    (let* ((runner %current-runner)
           (group (%make-test-group name expected 0 (%runner-skipped runner) (%runner-failing runner)
                                    installs?)))
      (%start-result! runner name)
      (%count-in-group! runner)
      ((test-runner-on-group-begin runner) runner name expected)
      (%set-runner-groups! runner (cons group (%runner-groups runner))))))

;;> (test-end [name])
;;> Leaves a group. After the outermost, the runner reports, and is removed if `test-begin` installed it.
(define (test-end . rest)
  (let* ((runner (%required-runner 'test-end))
         (groups (%runner-groups runner))
         (group (if (pair? groups) (car groups) (%complain 'test-end "there is no group to end")))
         (name (%optional 'test-end rest (%group-name group))))
    (unless (equal? name (%group-name group))
      ((test-runner-on-bad-end-name runner) runner (%group-name group) name))
    (when (and (%group-expected group) (not (= (%group-expected group) (%group-size group))))
      ((test-runner-on-bad-count runner) runner (%group-size group) (%group-expected group)))
    ((test-runner-on-group-end runner) runner)
    (%set-runner-groups! runner (cdr groups))
    (%set-runner-skipped! runner (%group-skipped group))
    (%set-runner-failing! runner (%group-failing group))
    (when (null? (cdr groups)) ((test-runner-on-final runner) runner))
    (when (%group-installed-runner? group) (test-runner-current #f))))

(define (%run-group name thunk)
  (let ((runner %current-runner))
    (when runner (%start-result! runner name))
    (if (and runner (> (%matches (%runner-skipped runner) runner) 0))
        (%record-result! runner 'skip)
        (dynamic-wind (lambda () (test-begin name)) thunk (lambda () (test-end name))))))

;;> (test-group name body ...)
;;> Evaluates the body as a group of tests, unless the group is skipped.
(define-syntax test-group
  (syntax-rules ()
    ((_ name body ...) (%run-group name (lambda () body ... (if #f #f))))))

;;> (test-group-with-cleanup name body ... cleanup)
;;> Like `test-group`, and evaluates `cleanup` however the body is left.
(define-syntax test-group-with-cleanup
  (syntax-rules ()
    ((_ name body ... cleanup)
     (test-group name (dynamic-wind (lambda () #f) (lambda () body ... #f) (lambda () cleanup))))))

;;; Choosing the runner.

;; Calls `thunk` with a setting changed to `value`.
(define (%with-setting get put! value thunk)
  (define (swap!)
    (let ((other (get)))
      (put! value)
      (set! value other)))
  (dynamic-wind swap! thunk swap!))

(define (%with-runner runner thunk)
  (%with-setting test-runner-current test-runner-current (%checked-runner 'test-with-runner runner) thunk))

;;> (test-with-runner runner body ...)
;;> Evaluates the body with `runner` as the current test runner.
(define-syntax test-with-runner
  (syntax-rules ()
    ((_ runner body more ...) (%with-runner runner (lambda () body more ...)))))

;;> (test-apply [runner] specifier ... thunk)
;;> Calls `thunk` with `runner`, or the current one, or a new one, and skips the tests that match no specifier.
(define (test-apply leading . others)
  (let ((arguments (cons leading others)))
    (%check-procedure 'test-apply (last arguments))
    (cond ((%test-runner? leading) (%with-runner leading (lambda () (apply test-apply others))))
          (%current-runner
           => (lambda (runner)
                (%with-setting (lambda () (%runner-selected runner))
                               (lambda (specifiers) (%set-runner-selected! runner specifiers))
                               (append (%specifiers 'test-apply (drop-right arguments 1))
                                       (%runner-selected runner))
                               (last arguments))))
          (else
           ;; The new runner reports once, at the end, however many outermost groups there are.
           (let* ((runner (test-runner-create))
                  (report (test-runner-on-final runner)))
             (test-runner-on-final! runner (lambda (runner) #f))
             (apply test-apply runner arguments)
             (report runner))))))

;;; Tests.

;; `passes?` is given a procedure that notes a property of the test, and returns its value.
(define (%run-test name form passes?)
  (let ((runner (%required-runner (car form))))
    (define (note! property value)
      (test-result-set! runner property value)
      value)
    (%start-result! runner name)
    (note! 'source-form form)
    (let* ((selected (%runner-selected runner))
           (plan (cond ((and (pair? selected) (= (%matches selected runner) 0)) 'skip)
                       ((> (%matches (%runner-skipped runner) runner) 0) 'skip)
                       ((> (%matches (%runner-failing runner) runner) 0) 'xfail)
                       (else #f))))
      (when plan (note! 'result-kind plan))
      ((test-runner-on-test-begin runner) runner)
      (%record-result! runner
                       (cond ((eq? plan 'skip) 'skip)
                             ((guard (condition (else (note! 'actual-error condition) #f)) (passes? note!))
                              (if plan 'xpass 'pass))
                             (else (or plan 'fail))))
      ((test-runner-on-test-end runner) runner))))

;;> (test-assert [name] expression)
;;> A test that passes if the expression is true. Any test fails if it raises what it should not.
(define-syntax test-assert
  (syntax-rules ()
    ((_ expression) (%test-truth #f (test-assert expression) expression))
    ((_ name expression) (%test-truth name (test-assert name expression) expression))))

(define-syntax %test-truth
  (syntax-rules ()
    ((_ name form expression) (%run-test name 'form (lambda (note!) (note! 'actual-value expression))))))

(define-syntax %test-comparison
  (syntax-rules ()
    ((_ same? name form expected expression)
     (%run-test name 'form
                (lambda (note!) (same? (note! 'expected-value expected) (note! 'actual-value expression)))))
    ((_ same? (keyword expected expression))
     (%test-comparison same? #f (keyword expected expression) expected expression))
    ((_ same? (keyword name expected expression))
     (%test-comparison same? name (keyword name expected expression) expected expression))))

;;> (test-eq [name] expected expression)
;;> A test that passes if the two values are `eq?`.
(define-syntax test-eq
  (syntax-rules ()
    ((_ expected expression) (%test-comparison eq? (test-eq expected expression)))
    ((_ name expected expression) (%test-comparison eq? (test-eq name expected expression)))))

;;> (test-eqv [name] expected expression)
;;> A test that passes if the two values are `eqv?`.
(define-syntax test-eqv
  (syntax-rules ()
    ((_ expected expression) (%test-comparison eqv? (test-eqv expected expression)))
    ((_ name expected expression) (%test-comparison eqv? (test-eqv name expected expression)))))

;;> (test-equal [name] expected expression)
;;> A test that passes if the two values are `equal?`.
(define-syntax test-equal
  (syntax-rules ()
    ((_ expected expression) (%test-comparison equal? (test-equal expected expression)))
    ((_ name expected expression) (%test-comparison equal? (test-equal name expected expression)))))

(define (%close-by tolerance)
  (lambda (expected actual) (<= (- expected tolerance) actual (+ expected tolerance))))

;;> (test-approximate [name] expected expression tolerance)
;;> A test that passes if the two numbers differ by at most `tolerance`.
(define-syntax test-approximate
  (syntax-rules ()
    ((_ expected expression tolerance)
     (%test-comparison (%close-by tolerance) #f (test-approximate expected expression tolerance)
                       expected expression))
    ((_ name expected expression tolerance)
     (%test-comparison (%close-by tolerance) name (test-approximate name expected expression tolerance)
                       expected expression))))

(define-syntax %test-raising
  (syntax-rules ()
    ((_ name form type expression)
     (%run-test name 'form (lambda (note!) (%raises? note! type (lambda () expression)))))))

(define (%raises? note! type thunk)
  (note! 'expected-error type)
  (guard (condition (else (note! 'actual-error condition)
                          (or (not (procedure? type)) (type condition))))
    (note! 'actual-value (thunk))
    #f))

;;> (test-error [[name] type] expression)
;;> A test that passes if the expression raises something, which must satisfy `type` if that is a procedure.
(define-syntax test-error
  (syntax-rules ()
    ((_ expression) (%test-raising #f (test-error expression) #t expression))
    ((_ type expression) (%test-raising #f (test-error type expression) type expression))
    ((_ name type expression) (%test-raising name (test-error name type expression) type expression))))

;;> The value of the expression that is the whole of a string.
(define (test-read-eval-string text)
  (%string-size 'test-read-eval-string text)
  (let* ((port (open-input-string text))
         (form (read port)))
    (if (and (not (eof-object? form)) (eof-object? (read-char port)))
        (eval form (interaction-environment))
        (%wrong-type 'test-read-eval-string "one expression and nothing after it" text))))
