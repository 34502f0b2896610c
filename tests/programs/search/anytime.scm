;; Searches that give their answers as they go, and that stop in time.
(import (saki) (saki search) (saki anytime) (saki graph) (srfi 1))
(define (show value) (write value) (newline))
(define-syntax both (syntax-rules () ((_ form) (show (call-with-values (lambda () form) list)))))
(define (from n) (if (choose '(#t #f)) n (from (+ n 1))))
(define (fruitless depth) (if (= depth 0) (fail) (begin (choose '(1 2)) (fruitless (- depth 1)))))

(show (stream->list (improving-solutions (let ((cost (choose '(9 12 9 7 8 3 3 4 1.5)))) (at-least cost) (list cost)))))
(show (stream->list (improving-solutions (list (/ 60 (from 1)))) 4))
(show (stream->list (improving-solutions (fail))))

;; With time to spare.
(both (within 1000 (all-solutions (choose '(1 2 3)))))
(both (within +inf.0 (best-solution (list (choose '(4 2 7))))))
(both (within 1000 (call-with-values (lambda () (within 0.01 (first-solution (fruitless 90)))) list)))

;; With none.
(both (within 0 (all-solutions (choose '(1 2 3)))))
(both (within 0.01 (count-solutions (fruitless 90))))
(both (within 0.01 (level-sizes 0 (lambda (n) (list (+ n 1))))))
(both (within 0.01 (let deepen ((depth 1)) (or (first-solution (fruitless depth)) (deepen (+ depth 1))))))

;; A search that is cut short gives no partial result to the branch that it is in.
(both (within 0.01 (all-solutions (choose '(1 2)) (count-solutions (fruitless 90)))))
(show (guard (e (#t (error-object? e))) (within 'soon #t)))
