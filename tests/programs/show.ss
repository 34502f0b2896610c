;; (show expression ...) prints each expression with its values, or with the error that it raises.
(define-syntax show
  (syntax-rules ()
    ((_ expression ...) (begin (show-outcome 'expression (lambda () expression)) ...))))

(define (show-outcome expression thunk)
  (define (put value) (display " ") (write value))
  (write expression)
  (display "\n  =>")
  (guard (failure ((error-object? failure)
                   (display (cond ((file-error? failure) " file error: ")
                                  ((read-error? failure) " read error: ")
                                  (else " error: ")))
                   (display (error-object-message failure))
                   (for-each put (error-object-irritants failure))))
    (for-each put (call-with-values thunk list)))
  (newline))
