;; LENGTH: a list of vectors that all stay live.
(include "common.scm")
(define (build n items)
  (if (= n 0) items (build (- n 1) (cons (vector n) items))))
(define (sum items total)
  (if (null? items) total (sum (cdr items) (+ total (vector-ref (car items) 0)))))
(display (sum (build (argument 1) '()) 0))
(newline)
