;; Sections 5.5 and 6.10: records and multiple values, and the primitives under them.
(import (saki) (saki system))
(include "check.inc")

(define-record-type point (make-point x y) point? (x point-x set-point-x!) (y point-y))
(define-record-type other (make-other x y) other? (x other-x) (y other-y))

(check
 (map point? (list (make-point 1 2) (make-other 1 2) (vector 1 2) point)) => (#t #f #f #f)
 (let ((p (make-point 1 2))) (set-point-x! p 3) (list (point-x p) (point-y p))) => (3 2)
 (vector? (make-point 1 2)) => #f
 (point-x 5) => ("expected a point record, got" 5)
 (message-of (set-point-x! (make-other 1 2) 0)) => "expected a point record, got"
 (%record-ref (make-point 1 2) point 2) => ("record-ref: this point record has no field number 2")
 (%record-set! (%record point) point 0 'x) => ("record-set!: this point record has no field number 0")
 (apply %record '(point 1 2)) => ("record: expected a record type, got" point))

(check
 (values) => (values)
 (values 1) => 1
 (apply values '(1 2 3)) => (values 1 2 3)
 (let-values (((a b) (values 1 2)) ((c . d) (values 3 4)) (e 5)) (list a b c d e)) => (1 2 3 (4) (5))
 (let-values (((a b) (values 1 2 3))) a) => ("expected 2 values, got 3")
 (let-values (((a b) 1)) a) => ("expected 2 values, got 1")
 (letrec ((a (+ b 1)) (b 1)) a) => ("variable used before its initialisation:" b))

(finish)
