;;; Syntax that other Schemes have built in.

;;> (assert test irritant ...)
;;> The value of the test. If that is false, raises an error with the test as written, and the irritants.
(define-syntax assert
  (syntax-rules ()
    ((_ test irritant ...) (or test (error "assertion failed:" 'test irritant ...)))))

;;> (time expression)
;;> The values of the expression. How long it took, with all its futures, goes to the current error port.
(define-syntax time
  (syntax-rules ()
    ((_ expression) (%time (lambda () expression)))))

(define (%time thunk)
  (let ((start (runtime)))
    (let-values ((results (thunk)))
      (fprintf (current-error-port) "; time ~0,6f s~%" (- (runtime) start))
      (apply values results))))

;;> (let/ec name body ...)
;;> Evaluates the body, with the name bound to a procedure that escapes from it.
(define-syntax let/ec
  (syntax-rules ()
    ((_ name body more ...) (call/cc (lambda (name) body more ...)))))

;;> (fluid-let ((variable value) ...) body ...)
;;> Assigns the variables whenever control enters the body, and restores them whenever it leaves.
(define-syntax fluid-let
  (syntax-rules ()
    ((_ ((variable value) ...) body more ...) (%fluid-let ((variable value) ...) () body more ...))))

;; Makes up a name for the other value of each variable.
(define-syntax %fluid-let
  (syntax-rules ()
    ((_ () ((variable value other) ...) . body)
     (let ((other value) ...)
       (define (swap!)
         (let ((current variable)) (set! variable other) (set! other current))
         ...
         #f)
       (dynamic-wind swap! (lambda () . body) swap!)))
    ((_ ((variable value) . later) (named ...) . body)
     (%fluid-let later (named ... (variable value other)) . body))))

;;> (cons-stream first rest)
;;> A pair of the first value and a promise of the rest, as in SICP.
(define-syntax cons-stream
  (syntax-rules ()
    ((_ first rest) (cons first (delay rest)))))

;;> The empty list, which ends a stream of `cons-stream`.
(define the-empty-stream '())

;;> (declare declaration ...)
;;> Does nothing. Other compilers take advice this way.
(define-syntax declare
  (syntax-rules ()
    ((_ declaration ...) (begin))))

;;> (define-integrable (name parameter ...) body ...)
;;> The same as `define`.
(define-syntax define-integrable
  (syntax-rules ()
    ((_ target . body) (define target . body))))

;;> (define-syntax-rule (name . pattern) template)
;;> Defines a `syntax-rules` macro with one rule.
(define-syntax define-syntax-rule
  (syntax-rules ()
    ((_ (name . pattern) template) (define-syntax name (syntax-rules () ((_ . pattern) template))))
    ((_ head documentation template) (define-syntax-rule head template))))

;;> (define-macro (name parameter ...) body ...)
;;> Defines a macro that is not hygienic: the body gets the operands as data, and returns the expansion.
;;> It is also written `(define-macro name procedure)`.
(define-syntax define-macro
  (syntax-rules ()
    ((_ (name . parameters) body more ...) (define-macro name (lambda parameters body more ...)))
    ((_ name procedure) (define-syntax name (%procedural-macro (%on-operands (let ((name procedure)) name)))))))

(define (%on-operands procedure)
  (lambda (form) (apply procedure (cdr form))))

;;> (defmacro name (parameter ...) body ...)
;;> The same as `define-macro`, with the name outside the brackets.
(define-syntax defmacro
  (syntax-rules ()
    ((_ name parameters body more ...) (define-macro (name . parameters) body more ...))))

;;> The form itself: a macro that is defined by a `lambda` gets plain data.
(define (syntax->datum form) form)

;;> The datum itself: a macro that is defined by a `lambda` returns plain data.
(define (datum->syntax context datum) datum)
