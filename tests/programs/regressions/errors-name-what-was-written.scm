;; The compiler rewrites these calls, but an error names the procedure in the source, just as it
;; does when that procedure is called as a value.
(define (complaint thunk)
  (guard (error (#t (cons (error-object-message error) (error-object-irritants error))))
    (thunk)))
(define opaque (vector 'a '(1)))
(define-syntax compare
  (syntax-rules ()
    ((_ (operator operand ...) ...)
     (begin (let ((inlined (complaint (lambda () (operator operand ...))))
                  (called (complaint (lambda () (apply operator (list operand ...))))))
              (write inlined)
              (unless (equal? inlined called) (write called))
              (newline))
            ...))))
(let ((symbol (vector-ref opaque 0)) (short (vector-ref opaque 1)))
  (compare (< 1 symbol) (>= 1 symbol) (zero? symbol) (positive? symbol) (odd? symbol)
           (square symbol) (cadr short) (cddr symbol)))
