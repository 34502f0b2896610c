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

;;> (let/cc name body ...)
;;> Evaluates the body, with the name bound to its continuation.
(define-syntax let/cc
  (syntax-rules ()
    ((_ . operands) (let/ec . operands))))

;;> (let1 name init body ...)
;;> A `let` of one name.
(define-syntax let1
  (syntax-rules ()
    ((_ name init body more ...) (let ((name init)) body more ...))))

;;> (λ (parameter ...) body ...)
;;> The same as `lambda`.
(define-syntax λ
  (syntax-rules ()
    ((_ . operands) (lambda . operands))))

;;> (named-lambda (name parameter ...) body ...)
;;> The same as `lambda`. The name is only a comment.
(define-syntax named-lambda
  (syntax-rules ()
    ((_ (name . parameters) . body) (lambda parameters . body))))

;;> (while test command ...)
;;> Runs the commands as long as the test is true.
(define-syntax while
  (syntax-rules ()
    ((_ test command ...) (do () ((not test)) command ...))))

;;> (dotimes (name count [result]) command ...)
;;> Runs the commands with the name bound to each integer from 0 up to but not including the count.
(define-syntax dotimes
  (syntax-rules ()
    ((_ (name count result ...) command ...)
     (let ((end count)) (do ((name 0 (+ name 1))) ((>= name end) result ...) command ...)))))

;;> (dolist (name list [result]) command ...)
;;> Runs the commands with the name bound to each element of the list.
(define-syntax dolist
  (syntax-rules ()
    ((_ (name items result ...) command ...)
     (begin (for-each (lambda (name) command ... #f) items) (if #f #f) result ...))))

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

;;> (use module ...)
;;> As `use-modules`, with the names that Chicken and Gauche have, such as `srfi-1` or `util.match`.
(define-syntax use
  (syntax-rules ()
    ((_ . modules) (use-modules . modules))))

;;> (require-extension module ...)
;;> The same as `use`.
(define-syntax require-extension
  (syntax-rules ()
    ((_ . modules) (use-modules . modules))))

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

;;> (define-inline (name parameter ...) body ...)
;;> The same as `define`.
(define-syntax define-inline
  (syntax-rules ()
    ((_ . operands) (define . operands))))

;;> (define-constant name expression)
;;> The same as `define`.
(define-syntax define-constant
  (syntax-rules ()
    ((_ . operands) (define . operands))))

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
