;; What the programs of this folder include. A check that fails prints itself.

(define passed 0)

(define (judge form expected actual)
  (if (equal? expected actual)
      (set! passed (+ passed 1))
      (begin
        (for-each write-part (list "FAILED " " gave " ", not ") (list form actual expected))
        (newline))))

(define (write-part text value)
  (display text)
  (write value))

;; An error as a list of its message and irritants, and several values as a list after `values`.
(define (outcome thunk)
  (guard (e ((error-object? e) (cons (error-object-message e) (error-object-irritants e))))
    (call-with-values thunk
      (case-lambda ((only) only) (several (cons 'values several))))))

;; (check EXPRESSION => DATUM ...)
(define-syntax check
  (syntax-rules (=>)
    ((_) (if #f #f))
    ((_ expression => expected more ...)
     (begin
       (judge 'expression 'expected (outcome (lambda () expression)))
       (check more ...)))))

;; The message of the error that an expression raises, for when its irritants are unwieldy.
(define-syntax message-of
  (syntax-rules ()
    ((_ expression) (guard (e (#t (error-object-message e))) expression 'no-error))))

(define (circular . items)
  (set-cdr! (last-pair items) items)
  items)

(define (finish)
  (display passed)
  (display " checks passed")
  (newline))
