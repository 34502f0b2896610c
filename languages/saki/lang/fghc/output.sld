;;; The messages of KL1's io:outstream.
(define-library (saki lang fghc output)
  (export message-verdict message->string)
  (import (scheme base) (only (srfi 1) any) (saki lang failure) (saki lang fghc term))
  (begin
    ;; A message is printed once it has no variable left. This gives #t then, or else a list of one.
    (define (message-verdict message)
      (define meter (make-size-meter))
      (or (let search ((term message))
            (let ((term (dereference term)))
              (meter)
              (if (variable? term) (list term) (any search (term-arguments term)))))
          #t))

    ;; The text of a message, or #f if it is not one.
    (define (message->string message)
      (let* ((message (dereference message))
             (operand (and (= (term-arity message) 1) (dereference (car (term-arguments message))))))
        (case (term-functor message)
          ((nl) (and (not operand) "\n"))
          ((print) (and operand (term->string operand)))
          ((write) (and operand (if (symbol? operand) (symbol->string operand) (term->string operand))))
          ((putc) (and (exact-integer? operand) (<= 0 operand 255) (string (integer->char operand))))
          (else #f))))))
