;;; Parameters. The dynamic environment is a list of bindings for each `reset`, so that a
;;; delimited continuation carries its own and takes the rest from its caller.

;;> A parameter whose value is the given one, passed through the converter if there is one. Calling
;;> it with a value changes its current binding.
(define make-parameter
  (case-lambda
    ((value) (%make-parameter value #f))
    ((value converter) (%make-parameter (converter value) converter))))

(define (%parameterize parameters new-values thunk)
  (let bind ((parameters parameters) (new-values new-values) (bindings (%bindings)))
    (if (null? parameters)
        (%with-bindings bindings thunk)
        (let* ((parameter (touch (car parameters)))
               (converter (%prepare-binding parameter))
               (value (if converter (converter (car new-values)) (car new-values))))
          (bind (cdr parameters) (cdr new-values) (cons (cons parameter value) bindings))))))

;; What `(parameter value)` calls.
(define (%set-parameter parameter converter value)
  (%assign-parameter parameter (if converter (converter value) value)))
