;; Each future goes through a long range of one vector, and leaves new objects in it. In the second
;; round one of them also reads, at the end of its scan, a slot that the one before it writes.
(define span 150000)
(define items (make-vector (* 3 span) 1))

(define (weight item) (if (pair? item) (car item) item))

(define (sweep! first last)
  (do ((i last (- i 1))) ((< i first))
    (let ((new (+ (weight (vector-ref items i)) (modulo i 7))))
      (vector-set! items i (if (= 0 (modulo i 100)) (list new) new)))))

(define (round! overlap)
  (future (sweep! 0 (- span 1)))
  (future (begin (sweep! span (- (* 2 span) 1)) (sweep! span (- (* 2 span) 1))))
  (sweep! (- (* 2 span) overlap) (- (* 3 span) 1))
  (display (do ((i 0 (+ i 1)) (sum 0 (+ sum (weight (vector-ref items i))))) ((= i (* 3 span)) sum)))
  (newline))

(round! 0)
(round! 2)
(round! 0)
