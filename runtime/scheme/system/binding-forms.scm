;;; The macros of SRFIs 2, 8 and 26.

;;> (and-let* (clause ...) body ...)
;;> Like `let*`, but gives `#f` at the first clause that is false. A clause is `(name expression)`,
;;> `(expression)` or a name. With no body, the value is that of the last clause.
(define-syntax and-let*
  (syntax-rules ()
    ((_ ()) #t)
    ((_ () body ...) (let () body ...))
    ((_ ((name expression))) (let ((name expression)) name))
    ((_ ((expression))) expression)
    ((_ ((name expression) clause ...) body ...)
     (let ((name expression)) (and name (and-let* (clause ...) body ...))))
    ((_ ((expression) clause ...) body ...) (and expression (and-let* (clause ...) body ...)))
    ((_ ((part ...) clause ...) body ...)
     (syntax-error "and-let*: expected (name expression), (expression) or a name, got" (part ...)))
    ((_ (name clause ...) body ...) (and-let* ((name name) clause ...) body ...))))

;;> (receive formals expression body ...)
;;> Evaluates the body with the values of `expression` bound to `formals`, as in a `lambda`.
(define-syntax receive
  (syntax-rules ()
    ((_ formals expression body more ...) (let-values ((formals expression)) body more ...))))

;;> (cut part ...)
;;> A procedure that makes the call `(part ...)`, with an argument for each `<>`, and the rest of its
;;> arguments for a final `<...>`.
(define-syntax cut
  (syntax-rules ()
    ((_ part more ...) (%cut late () () () part more ...))))

;;> (cute part ...)
;;> Like `cut`, but the parts that are not slots are evaluated once, when the procedure is made.
(define-syntax cute
  (syntax-rules ()
    ((_ part more ...) (%cut early () () () part more ...))))

;; Sorts the parts into the bindings to make first, the parameters, and the call.
(define-syntax %cut
  (syntax-rules (<> <...> early late)
    ((_ time bindings parameters call) (let bindings (lambda parameters call)))
    ((_ time bindings (parameter ...) (operator operand ...) <...>)
     (let bindings (lambda (parameter ... . rest) (apply operator operand ... rest))))
    ((_ time bindings parameters call <...> part ...)
     (syntax-error "<...> must come last, after the procedure"))
    ((_ time bindings (parameter ...) (call ...) <> part ...)
     (%cut time bindings (parameter ... slot) (call ... slot) part ...))
    ((_ late bindings parameters (call ...) expression part ...)
     (%cut late bindings parameters (call ... expression) part ...))
    ((_ early (binding ...) parameters (call ...) expression part ...)
     (%cut early (binding ... (value expression)) parameters (call ... value) part ...))))
