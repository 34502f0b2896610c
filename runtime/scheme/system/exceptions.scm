;;; Raising and handling.
;;;
;;; A binding whose key is #f is a handler, a guard, or a count of such bindings to skip. A handler
;;; runs under a count that hides it and all that are nearer than it. A count serves where a list
;;; of outer handlers would not, since those depend on who has called a delimited continuation.

(define-record-type error-object (%make-error kind message irritants) %error?
  (kind %error-kind)
  (message %error-message)
  (irritants %error-irritants))

;; `clauses` takes the condition, and a thunk that raises it again where it was first raised.
(define-record-type %catcher (%make-catcher chain clauses) %catcher?
  (chain %catcher-chain)
  (clauses %catcher-clauses))

(define (%with-handler handler thunk)
  (%with-bindings (cons (cons #f handler) (%bindings)) thunk))

;;> Calls the thunk with the handler installed.
(define (with-exception-handler handler thunk)
  (if (procedure? handler)
      (%with-handler handler thunk)
      (error "with-exception-handler: expected a procedure, got" handler)))

(define (%guard thunk clauses)
  (%call-with-chain (lambda (chain) (%with-handler (%make-catcher chain clauses) thunk))))

(define (%guard-all thunk clauses)
  (%guard thunk (lambda (condition raise-again) (clauses condition))))

;; Calls the current handler, and then `after` on its result, while that handler is hidden.
(define (%signal condition after)
  ;; `segment` counts the lists of bindings outside a reset that have been opened.
  (let search ((bindings (%bindings)) (outer #f) (segment 0) (seen 0) (skip 0))
    (cond ((null? bindings)
           (let ((outer (or outer (%outer-bindings))))
             (if (null? outer)
                 (%uncaught condition)
                 (search (car outer) (cdr outer) (+ segment 1) seen skip))))
          ((eq? (caar bindings) 0) (search (cadr (cdar bindings)) outer segment seen skip))
          ((caar bindings) (search (cdr bindings) outer segment seen skip))
          ((> skip 0) (search (cdr bindings) outer segment (+ seen 1) (- skip 1)))
          ((number? (cdar bindings)) (search (cdr bindings) outer segment (+ seen 1) (cdar bindings)))
          (else
           (%with-handler (+ seen 1)
                          (lambda ()
                            (let ((handler (cdar bindings)))
                              (after (if (%catcher? handler)
                                         (%catch handler segment (cdr bindings) condition)
                                         (handler condition))))))))))

;; Unwinds to a guard's own frame in the current continuation, and runs its clauses.
(define (%catch catcher segment outside condition)
  (%call-with-chain
   (lambda (chain)
     (let ((resets (%resets)) (bindings (%bindings)))
       (%travel (%resets-outside resets segment) (%catcher-chain catcher) outside
                (lambda ()
                  ((%catcher-clauses catcher)
                   condition
                   (lambda () (%travel resets chain bindings (lambda () (raise-continuable condition)))))))))))

;; What lies outside the segment that has the given list of outer bindings, counted from 1.
(define (%resets-outside resets segment)
  (if (= segment 0)
      resets
      (%resets-outside (%reset-next resets) (if (null? (%reset-bindings resets)) segment (- segment 1)))))

(define (%uncaught condition)
  (if (%error? condition)
      (%fail (%error-message condition) (%error-irritants condition))
      (%fail "uncaught exception:" (list condition))))

;;> Calls the current handler on the condition, and returns what the handler returns.
(define (raise-continuable condition)
  (%raise-doubt)
  (%signal condition (lambda (result) result)))

;;> Calls the current handler on the condition. It is an error for the handler to return.
(define (raise condition)
  (%signal condition (lambda (result) (error "the handler returned from a raise of" condition))))

(define (%raise-error kind message irritants)
  (raise (%make-error kind message irritants)))

;;> Raises a new error object with the message and the irritants.
(define (error message . irritants)
  (%raise-error #f message irritants))

;;> Whether the value is an error object.
(define (error-object? value) (%error? value))

;;> The message of an error object.
(define (error-object-message condition) (%error-message condition))

;;> The irritants of an error object, as a list.
(define (error-object-irritants condition) (%error-irritants condition))

;;> Whether the value is an error from opening or using a file.
(define (file-error? value) (and (%error? value) (eq? (%error-kind value) 'file)))

;;> Whether the value is an error from read.
(define (read-error? value) (and (%error? value) (eq? (%error-kind value) 'read)))
