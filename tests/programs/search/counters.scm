;; A counter shows exactly what was added earlier in the program.
(import (saki) (saki search) (srfi 1))
(define (show value) (write value) (newline))
(define (slow value) (let loop ((i 0)) (if (< i 3000) (loop (+ i 1)) value)))

(define nodes (make-counter))
(show (count-solutions (do ((depth 0 (+ depth 1))) ((= depth 8)) (choose '(0 1)) (counter-add! nodes 1))))
(show (counter-value nodes))

(define sum (make-counter))
(show (par-map (lambda (n) (counter-add! sum (slow n)) (counter-value sum)) (iota 8)))

;; Work to the right of a first solution adds nothing.
(define tried (make-counter))
(show (first-solution (let ((n (choose (iota 50)))) (counter-add! tried 1) (require (= (slow n) 20)) n)))
(show (counter-value tried))

(define (total . amounts)
  (let ((counter (make-counter)))
    (par-for-each (lambda (amount) (counter-add! counter (slow amount))) amounts)
    (counter-value counter)))
(show (list (total) (total 1 -3) (total 1/2 1 1/3) (total 1 0.5) (total (expt 10 20) 1)))
(show (apply total (make-list 20 999999999999999999)))
(show (map counter? (list sum 0)))
