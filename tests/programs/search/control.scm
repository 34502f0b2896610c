;; Searches among parameters, handlers, winders and continuations that are called many times.
(import (saki) (saki search))
(define (show value) (write value) (newline))

(define p (make-parameter 'outer))
(show (parameterize ((p 'around))
        (all-solutions (list (parameterize ((p 'inside)) (choose '(1 2)) (p)) (p)))))

;; A guard inside the search serves each branch; one outside ends the search.
(show (all-solutions (guard (n (#t (list 'caught n))) (let ((n (choose '(1 2 3)))) (if (= n 2) (raise n) n)))))
(show (guard (n (#t (list 'caught n))) (all-solutions (let ((n (choose '(1 2 3)))) (if (> n 1) (raise n) n)))))
(show (all-solutions (guard (n (#t (choose (list n (- n))))) (raise (choose '(1 2))))))
(show (call/cc (lambda (return) (count-solutions (when (= (choose '(1 2 3)) 2) (return 'escaped))))))

(show (all-solutions
       (dynamic-wind (lambda () (display "["))
                     (lambda () (let ((n (choose '(1 2)))) (display n) (require (= n 2)) n))
                     (lambda () (display "]")))))

;; A search inside a captured continuation, and shift inside a search or a map.
(define (twice a b) (shift k (append (k a) (k b))))
(show (reset (let ((n (twice 10 20))) (all-solutions (+ n (choose '(1 2)))))))
(show (all-solutions (let ((n (choose '(1 2)))) (reset (list (* n (twice 10 20)))))))
(show (reset (list (par-vector-map (lambda (n) (twice n (- n))) #(1 2)))))
(show (reset (list (par-find (lambda (n) (twice #f #t)) '(1 2)))))

;; Coming back into a finished search does not change its first result.
(define (run-twice search)
  (let* ((again #f)
         (results '())
         (result (search (lambda (first) (call/cc (lambda (k) (set! again k) first))))))
    (set! results (cons result results))
    (if (null? (cdr results)) (again 9) (reverse results))))
(show (run-twice (lambda (mark) (all-solutions (let ((n (choose '(1 2 3)))) (if (= n 2) (mark n) n))))))
(show (run-twice (lambda (mark)
                   (best-solution (let ((cost (+ (mark 0) (choose '(3 1 2))))) (at-least cost) (list cost))))))
