;; Many short tasks, which finish long before their turn, and whose work is mostly committed together.
(import (saki) (saki memo) (srfi 1))
(define (spin n) (if (> n 0) (spin (- n 1))))
(define board (make-vector 4 0))
(define total 0)
(define most 0)
(define delimits? #f)
(define forgets? #f)
(define scale (make-parameter 1))
(define singleton (memoize (lambda (n) (list n))))

(define (visit depth n leaf)
  (spin (if (= n (- (expt 2 (- 9 depth)) 1)) 3000 10))
  (set! total (+ total n))
  (set! most (max most (modulo (* n 37) 1001)))
  (cond ((= depth 0) (list (leaf n)))
        ((and delimits? (= (modulo depth 3) 0))
         (let ((tree (reset (branch depth n leaf))))
           (set! total (+ total 1))
           tree))
        (else (branch depth n leaf))))

(define (branch depth n leaf)
  (let* ((cell (modulo depth 4)) (old (vector-ref board cell)))
    (set! total (+ total old))
    (vector-set! board cell n)
    (let* ((left (future (visit (- depth 1) (+ (* 2 n) 1) leaf)))
           (right (future (visit (- depth 1) (+ (* 2 n) 2) leaf))))
      (unless (and forgets? (= (modulo n 23) 9)) (vector-set! board cell old))
      (cons left right))))

(define (leaves tree)
  (if (pair? (car tree))
      (if (null? (cdr tree)) tree (append (leaves (car tree)) (leaves (cdr tree))))
      tree))
(define (digest numbers) (fold (lambda (n sum) (modulo (+ (* sum 31) n) 1000003)) 0 numbers))
(define (report result) (write (list result total most board)) (newline))

;; Output keeps its order.
(define (printing n)
  (when (= (modulo n 40) 0) (write (vector->list board)))
  (apply + (vector->list board)))
(report (digest (leaves (visit 9 0 printing))))

;; Tasks end under more resets than they began under.
(set! delimits? #t)
(do ((round 0 (+ round 1))) ((= round 3))
  (report (digest (leaves (visit 9 0 values)))))
(set! delimits? #f)

;; They run inside a continuation, which is called under another binding than they took it to have.
(define (scaled n) (* n (scale)))
(define k (reset (let* ((first (future (shift k (spin 20000) k))) (tree (visit 9 0 scaled)))
                   (cons first (leaves tree)))))
(report (digest (parameterize ((scale 7)) (k 3))))

;; Neighbours make the first call of a table with one key, and must get one object.
(do ((round 0 (+ round 1))) ((= round 6))
  (let ((results (leaves (visit 9 0 (lambda (n) (singleton (+ (* 1000 round) (quotient n 3))))))))
    (report (count eq? results (cdr results)))))

;; A move that is not taken back is seen by the next task.
(set! forgets? #t)
(do ((round 0 (+ round 1))) ((= round 3))
  (report (digest (leaves (visit 9 0 values)))))
