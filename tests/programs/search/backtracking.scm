;; Each kind of search agrees with a plain recursion, and they nest.
(import (saki) (saki search) (srfi 1))
(define (show value) (write value) (newline))

(define (safe? column placed)
  (not (any (lambda (other distance) (memv (abs (- other column)) (list 0 distance)))
            placed (iota (length placed) 1))))
(define (queens size)
  (let place ((placed '()))
    (if (= (length placed) size)
        placed
        (let ((column (choose (iota size))))
          (require (safe? column placed))
          (place (cons column placed))))))
(define (plain-queens size)
  (let place ((placed '()))
    (if (= (length placed) size)
        (list placed)
        (append-map (lambda (column) (if (safe? column placed) (place (cons column placed)) '()))
                    (iota size)))))

(show (map (lambda (size) (count-solutions (queens size))) (iota 7)))
(show (every (lambda (size)
               (let ((expected (plain-queens size)))
                 (and (equal? (all-solutions (queens size)) expected)
                      (equal? (stream->list (solution-stream (queens size))) expected)
                      (equal? (first-solution (queens size)) (and (pair? expected) (car expected))))))
             (iota 6)))

;; Any value is a solution, and a long list is a choice like any other.
(show (all-solutions (choose '(#f () (1 . 2) 0))))
(show (first-solution (let ((item (choose '(#f #t)))) (display item) item)))
(show (list (all-solutions (choose '())) (count-solutions (fail)) (first-solution (fail)) (all-solutions 1)))
(show (equal? (all-solutions (choose (iota 500))) (iota 500)))
(show (first-solution (let ((n (choose (iota 500)))) (require (> (* n n) 100000)) n)))

;; Effects are those of a depth-first search, which stops at the first solution.
(show (first-solution
       (let* ((a (choose '(1 2 3))) (b (choose '(1 2 3))))
         (display (list a b))
         (when (= a 3) (let forever () (forever)))
         (require (= (* a b) 4))
         'found)))

;; A choice belongs to the nearest search.
(show (all-solutions
       (let ((n (choose (iota 18 2))))
         (require (not (first-solution (require (zero? (remainder n (choose (iota (- n 2) 2))))) #t)))
         (cons n (count-solutions (choose (iota n)) (choose '(a b)))))))

;; A choice may be made inside a future or a parallel map.
(show (all-solutions (par-map (lambda (n) (future (choose (list n (- n))))) '(1 2))))
(show (all-solutions (par-find (lambda (n) (choose '(#t #f))) '(1 2 3))))
