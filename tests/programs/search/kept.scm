;; Searches and maps that a checkpoint or a cluster can keep to their ends, and that last for several attempts.
(import (saki) (saki search) (saki anytime) (saki memo) (srfi 1) (srfi 69))
(define (show . values) (for-each write values) (newline))
(define (spin n) (when (> n 0) (spin (- n 1))))
(define (slow value) (spin 20000) value)

(define nodes (make-counter))
(define (queens size)
  (let place ((placed '()))
    (if (= (length placed) size)
        placed
        (let ((column (choose (iota size))))
          (counter-add! nodes 1)
          (require (every (lambda (other distance) (not (memv (- column other) (list 0 distance (- distance)))))
                          placed (iota (length placed) 1)))
          (place (cons column placed))))))
(show (count-solutions (queens 8)) (list (counter-value nodes)))
(show (all-solutions (let ((placed (queens 7))) (display (car placed)) placed)))
(show (first-solution (queens 11)) (list (counter-value nodes)))

;; A stream is searched only as far as it is read.
(define solutions (solution-stream (let ((placed (queens 8))) (display "!") placed)))
(show (stream->list solutions 3) (list (counter-value nodes)))
(show (count-solutions (queens 6)))
(show (length (stream->list solutions)) (list (counter-value nodes)))

;; Solutions share what was made before their choice, and what was there before the search.
(define old (list 'old))
(let ((all (all-solutions (let ((shared (vector 0))) (list (slow (choose (iota 40))) shared old)))))
  (show (every (lambda (one) (and (eq? (cadr one) (cadar all)) (eq? (caddr one) old))) all)))

;; Each branch changes a copy of its own, and restores the board.
(define board (make-vector 4 0))
(show (all-solutions
       (let descend ((state (make-vector 4 0)) (depth 0))
         (if (= depth 4)
             (begin (require (= (apply + (vector->list state)) 11)) state)
             (let* ((digit (choose '(0 1 2 3))) (copy (vector-copy state)))
               (vector-set! board depth digit)
               (vector-set! copy depth (slow (vector-ref board depth)))
               (vector-set! board depth 0)
               (descend copy (+ depth 1)))))))

(define (tour left here spent path)
  (at-least spent)
  (if (null? left)
      (cons spent path)
      (let ((next (choose left)))
        (tour (delete next left) next (+ spent 1 (modulo (* (+ here 3) (+ next 5) 7) 11)) (cons next path)))))
(show (best-solution (tour (iota 8 1) 0 0 '())))
(show (call-with-values (lambda () (within +inf.0 (map car (stream->list (improving-solutions (tour (iota 8 1) 0 0 '()))))))
        list))

;; What lies to the right of the first solution may be endless, or an error.
(show (first-solution (let ((n (slow (choose (iota 60))))) (when (> n 50) (car n)) (require (= n 50)) n)))
(show (par-find (lambda (n) (slow n) (if (> n 70) (let forever () (forever)) (= n 70))) (iota 100)))

(define-record-type point (make-point x y) point? (x point-x) (y point-y))
(define items (list-tabulate 50 (lambda (n) (list (vector n)))))
(define results
  (par-map (lambda (item)
             (let ((n (vector-ref (car item) 0)) (twice (string #\a)))
               (vector (car item) twice twice (make-point (slow n) (/ n 3)) "a literal" (expt 1.5 n) (expt 7 n) 'a (bytevector n))))
           items))
(define (is-whole? item result)
  (and (eq? (car item) (vector-ref result 0)) (eq? (vector-ref result 1) (vector-ref result 2))
       (eq? (vector-ref result 4) (vector-ref (car results) 4))))
(show (every is-whole? items results) (point-y (vector-ref (last results) 3)) (vector-copy (last results) 4))
(par-for-each (lambda (n) (display (slow n)) (counter-add! nodes n)) (iota 50))
(show (list (counter-value nodes)))
(show (par-reduce (lambda (a b) (display (counter-value nodes)) (+ a b)) 0 (lambda (n) (counter-add! nodes 1) (/ 1.0 (slow n)))
                  (iota 20 1)))

;; Only an attempt makes the first call of this table, so it may still read something else.
(define scale 1)
(define-memoized (scaled n) (* n scale))
(show (stream-car (solution-stream (let ((n (choose '(0 1 2)))) (if (= n 0) n (scaled n))))))
(set! scale 10)
(show (par-map scaled '(1 2)))

;; A count whose branches can reach another kept search.
(define limits (solution-stream (choose '(3 4 5))))
(let ((limit (stream-car limits)))
  (show (count-solutions (require (and limits (< (choose (iota 10)) limit))))))
