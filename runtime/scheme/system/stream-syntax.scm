;;; SRFI 41: the macros that are built on streams.

;;> (stream-lambda formals body ...)
;;> A procedure that returns a stream at once, and runs the body when that stream is first looked at.
(define-syntax stream-lambda
  (syntax-rules ()
    ((_ formals body more ...) (lambda formals (%lazily 'stream-lambda (let () body more ...))))))

;;> (define-stream (name parameter ...) body ...)
;;> Defines `name` as a `stream-lambda`.
(define-syntax define-stream
  (syntax-rules ()
    ((_ (name . formals) body more ...) (define name (stream-lambda formals body more ...)))))

;;> (stream-let loop ((name init) ...) body ...)
;;> A named `let` whose procedure is a `stream-lambda`.
(define-syntax stream-let
  (syntax-rules ()
    ((_ loop ((name init) ...) body more ...)
     (let loop ((name init) ...) (%lazily 'stream-let (let () body more ...))))))

;;> (stream element ...)
;;> The stream of the elements, each of which is evaluated when it is first needed.
(define-syntax stream
  (syntax-rules ()
    ((_) stream-null)
    ((_ element more ...) (stream-cons element (stream more ...)))))

;;> (stream-match stream (pattern [test] expression) ...)
;;> The value of the first clause that matches. A pattern is a list of names for the elements, perhaps
;;> dotted with one for the rest, or one name for the whole stream; `_` names nothing.
(define-syntax stream-match
  (syntax-rules ()
    ((_ expression clause ...)
     (let ((subject (%checked-stream 'stream-match expression)))
       (%stream-clauses subject clause ...)))))

(define-syntax %stream-clauses
  (syntax-rules ()
    ((_ subject) (%complain 'stream-match "no clause matches the stream"))
    ((_ subject (pattern result) clause ...) (%stream-clauses subject (pattern #t result) clause ...))
    ((_ subject (pattern test result) clause ...)
     (let ((otherwise (lambda () (%stream-clauses subject clause ...))))
       (%stream-pattern subject pattern () (if test result (otherwise)) (otherwise))))))

;; The names are bound last, so that no element is evaluated for a pattern of the wrong length.
(define-syntax %stream-pattern
  (syntax-rules (_)
    ((match subject () bindings success failure) (if (stream-null? subject) (let bindings success) failure))
    ((match subject (_ . more) bindings success failure)
     (%if-stream-pair ('stream-match subject promise rest)
       (%stream-pattern rest more bindings success failure)
       failure))
    ((match subject (name . more) (binding ...) success failure)
     (%if-stream-pair ('stream-match subject promise rest)
       (%stream-pattern rest more (binding ... (name (force promise))) success failure)
       failure))
    ((match subject _ bindings success failure) (let bindings success))
    ((match subject name (binding ...) success failure) (let (binding ... (name subject)) success))))

;;> (stream-of expression clause ...)
;;> The stream of the values of `expression`. A clause `(name in stream)` loops over a stream,
;;> `(name is value)` binds a name, and any other is a test.
(define-syntax stream-of
  (syntax-rules ()
    ((_ element clause ...) (%lazily 'stream-of (%comprehension element stream-null clause ...)))))

;; `tail` is an expression for the stream that follows the elements.
(define-syntax %comprehension
  (syntax-rules (in is)
    ((_ element tail) (stream-cons element tail))
    ((_ element tail (name in source) clause ...)
     (%lazy-loop 'stream-of loop ((remaining source))
       (%if-stream-pair ('stream-of remaining promise rest)
         (let ((name (force promise))) (%comprehension element (loop rest) clause ...))
         tail)))
    ((_ element tail (name is value) clause ...) (let ((name value)) (%comprehension element tail clause ...)))
    ((_ element tail test clause ...) (if test (%comprehension element tail clause ...) tail))))
