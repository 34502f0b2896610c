;;; What the embedding API calls.

(define (%make-host-procedure number)
  (lambda arguments (%call-host number arguments)))

(define (%define-for-host value)
  (%define-global value))

(define (%write-for-host value)
  (let ((port (open-output-string)))
    (%write value port)
    (get-output-string port)))
