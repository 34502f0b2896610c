;;; Finds the parameters that a function is sure to look at.
(define-library (saki lang lazy needs)
  (export needed-parameters)
  (import (scheme base) (only (srfi 1) lset-intersection lset-union))
  (begin
    (define (union . sets) (apply lset-union = sets))
    (define (intersection . sets) (apply lset-intersection = sets))

    (define (needed-variables expression needs)
      (define (of index) (needed-variables (list-ref expression (+ index 1)) needs))
      (case (car expression)
        ((variable) (cdr expression))
        ((quote block cons) '())
        ((car cdr atom) (of 0))
        ((equal) (union (of 0) (of 1)))
        ((if) (union (of 0) (intersection (of 1) (of 2))))
        ((or) (intersection (of 0) (of 1)))
        (else (apply union (map of (vector-ref needs (car expression)))))))

    ;; A vector with a list of parameter indices for each of BODIES.
    (define (needed-parameters bodies)
      (let grow ((needs (make-vector (vector-length bodies) '())))
        (let ((next (vector-map (lambda (body) (needed-variables body needs)) bodies)))
          (if (equal? (vector-map length next) (vector-map length needs)) needs (grow next)))))))
