;; best-solution gives the leftmost cheapest pair, whatever is pruned.
(import (saki) (saki search) (srfi 1))
(define (show value) (write value) (newline))
(define (slow value) (let loop ((i 0)) (if (< i 5000) (loop (+ i 1)) value)))

;; Gives each of five workers a different job. Small costs make many ties.
(define (price seed worker job) (modulo (* (+ seed worker 1) (+ job 2) (+ worker job seed 5)) 7))
(define (assign seed)
  (best-solution
   (let next ((worker 0) (jobs (iota 5)) (cost 0) (given '()))
     (at-least cost)
     (if (null? jobs)
         (cons cost given)
         (let ((job (choose jobs)))
           (next (+ worker 1) (delete job jobs) (+ cost (price seed worker job)) (cons job given)))))))
(define (plain-assign seed)
  (let next ((worker 0) (jobs (iota 5)) (cost 0) (given '()))
    (if (null? jobs)
        (cons cost given)
        (reduce (lambda (right left) (if (< (car right) (car left)) right left))
                #f
                (map (lambda (job)
                       (next (+ worker 1) (delete job jobs) (+ cost (price seed worker job)) (cons job given)))
                     jobs)))))
(show (every (lambda (seed) (equal? (assign seed) (plain-assign seed))) (iota 7)))

;; The position of the cheapest, among costs that flonums cannot tell apart or cannot hold.
(define (cheapest . costs)
  (cdr (best-solution
        (let* ((index (choose (iota (length costs)))) (cost (list-ref costs index)))
          (at-least cost)
          (cons cost index)))))
(define big (expt 2 70))
(define huge (expt 10 400))
(show (list (cheapest (+ big 2) (+ big 1) (+ big 1))
            (cheapest 1/3 (- 1/3 (/ big)))
            (cheapest (- huge) (- -1 huge))
            (cheapest (+ huge 1) huge)
            (cheapest (/ 2 huge) (/ huge))
            (cheapest +inf.0 +inf.0)
            (cheapest 1 -inf.0 -inf.0)
            (cheapest 2 1.0 1)))
(show (best-solution (fail)))

;; Pruning ends a tree that has no other end.
(show (best-solution
       (let deeper ((cost 0))
         (at-least cost)
         (if (choose '(#t #f)) (list (+ cost (abs (- 9 (* 2 cost))))) (deeper (+ cost 1))))))

;; A branch that runs ahead sees the old price, and finds a bargain that never existed.
(define last-price 0)
(show (best-solution
       (case (choose '(first second third))
         ((first) (set! last-price (slow 9)) '(8 . first))
         ((second) (slow 0) (at-least 5) '(5 . second))
         (else (cons last-price 'third)))))

;; Nested searches have separate bounds.
(show (best-solution
       (let* ((base (choose '(30 10 20)))
              (inner (best-solution (let ((cost (choose '(102 101)))) (at-least cost) (list cost)))))
         (at-least base)
         (cons base inner))))
