;; The constants of the calculus.
(define the-void 'void)
(define (the-make value) (vector value))
(define (the-deref box) (vector-ref box 0))
(define (the-set! box) (lambda (value) (vector-set! box 0 value) the-void))

;; Keeps a future busy, so that its continuation has time to run ahead.
(define (dawdle count)
  (if (> count 0) (dawdle (- count 1))))

(define (unload value)
  (cond ((eq? value the-make) 'make)
        ((eq? value the-deref) 'deref)
        ((eq? value the-set!) 'set!)
        ((procedure? value) 'procedure)
        ((vector? value) 'box)
        (else value)))

(define (report program)
  (display (guard (condition (#t 'error))
             (unload (reset (program)))))
  (newline))
