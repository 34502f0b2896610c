;; Finds a shortest round trip through the cities of a TSPLIB file, by branch and bound.
;;
;;   saki run examples/tsp.scm [FILE]
;;
;; The search is exact, so it suits problems of up to about 50 cities. It reports each shorter tour on
;; standard error, and Ctrl-C prints the best so far.
(import (saki) (saki search) (saki anytime) (srfi 1) (srfi 132) (input) (formats tsplib))

(define-values (size distances) (read-tsp (input-file "towns.tsp")))

;; Cities count from 0, which is home. A tour lists the others.
(define others (iota (- size 1) 1))
(define (distance a b) (vector-ref distances (+ (* a size) b)))
(define (tour-length tour) (fold + 0 (map distance (cons 0 tour) (append tour '(0)))))
(define (nearest-first cost here cities)
  (list-sort (lambda (a b) (< (cost here a) (cost here b))) cities))

;;; A good tour to start from, so that there is a bound from the first.

(define (greedy-tour here left)
  (if (null? left)
      '()
      (let ((sorted (nearest-first distance here left)))
        (cons (car sorted) (greedy-tour (car sorted) (cdr sorted))))))

;; Reverses stretches of the tour for as long as that shortens it.
(define (untangle tour)
  (define stops (list->vector `(0 ,@tour 0)))
  (define (gap i j) (distance (vector-ref stops i) (vector-ref stops j)))
  (let sweep ((i 1) (j 2) (changed? #f))
    (cond ((>= i size) (if changed? (sweep 1 2 #f) (vector->list stops 1 size)))
          ((>= j size) (sweep (+ i 1) (+ i 2) changed?))
          ((< (+ (gap (- i 1) j) (gap i (+ j 1))) (+ (gap (- i 1) i) (gap j (+ j 1))))
           (vector-copy! stops i (list->vector (reverse (vector->list stops i (+ j 1)))))
           (sweep i (+ j 1) #t))
          (else (sweep i (+ j 1) changed?)))))

(define good-tour
  (fold (lambda (tour best) (if (< (tour-length tour) (tour-length best)) tour best))
        others
        (par-map (lambda (first) (untangle (cons first (greedy-tour first (delete first others)))))
                 (take others (min 50 (- size 1))))))

;;; The lower bound, after Held and Karp. A path is a spanning tree, so it is no shorter than the
;;; least one. A toll at each city adds the same to every tour, but can make that tree more like
;;; a path. Tolls are in hundredths, so that all the sums are exact.

(define (weights-with tolls)
  (lambda (a b) (+ (* 100 (distance a b)) (vector-ref tolls a) (vector-ref tolls b))))

;; Folds (add a b total) over the edges of a least spanning tree of the cities, by Prim's method.
(define (fold-spanning-tree add total weight cities)
  (let* ((outside (list->vector (cdr cities)))
         (links (make-vector (vector-length outside) #f))
         (costs (make-vector (vector-length outside) #f)))
    (let grow ((newest (car cities)) (last (- (vector-length outside) 1)) (total total))
      (if (< last 0)
          total
          (let scan ((i 0) (best 0))
            (if (<= i last)
                (let ((cost (weight newest (vector-ref outside i))) (known (vector-ref costs i)))
                  (when (or (not known) (< cost known))
                    (vector-set! costs i cost)
                    (vector-set! links i newest))
                  (scan (+ i 1) (if (< (vector-ref costs i) (vector-ref costs best)) i best)))
                (let ((city (vector-ref outside best)) (link (vector-ref links best)))
                  (vector-set! outside best (vector-ref outside last))
                  (vector-set! links best (vector-ref links last))
                  (vector-set! costs best (vector-ref costs last))
                  (grow city (- last 1) (add link city total)))))))))

(define (toll-total tolls) (* 2 (fold + 0 (vector->list tolls))))

;; Raises the toll of each city with more than two edges and lowers that of each leaf, in ever
;; smaller steps, and keeps the tolls that gave the highest bound.
(define (find-tolls)
  (let adjust ((tolls (make-vector size 0))
               (step (quotient (* 10 (abs (tour-length good-tour))) size))
               (best #f)
               (best-bound #f))
    (let* ((weight (weights-with tolls))
           (degrees (make-vector size 0))
           (add (lambda (a b total)
                  (vector-set! degrees a (+ (vector-ref degrees a) 1))
                  (vector-set! degrees b (+ (vector-ref degrees b) 1))
                  (+ total (weight a b))))
           (bound (fold (lambda (city total) (add 0 city total))
                        (fold-spanning-tree add (- (toll-total tolls)) weight others)
                        (take (nearest-first weight 0 others) 2)))
           (better? (or (not best) (> bound best-bound))))
      (if (= step 0)
          (if better? tolls best)
          (adjust (vector-map (lambda (toll degree) (+ toll (* step (- degree 2)))) tolls degrees)
                  (quotient (* step 39) 40)
                  (if better? tolls best)
                  (if better? bound best-bound))))))

;;; The search.

;; The stream of ever shorter tours, each paired with its length.
(define (shorter-tours tolls)
  (define weight (weights-with tolls))
  (define (lightest-edge city cities)
    (fold (lambda (other least) (min least (weight city other))) (weight city (car cities)) (cdr cities)))
  ;; `spent` starts below zero by all the tolls that a tour pays.
  (define (extend here left spent path)
    (if (null? left)
        (cons (tour-length path) path)
        (let ((least (+ (fold-spanning-tree (lambda (a b total) (+ total (weight a b))) spent weight left)
                        (lightest-edge here left)
                        (lightest-edge 0 left))))
          (at-least (floor-quotient (+ least 99) 100))
          (let ((next (choose (nearest-first weight here left))))
            (extend next (delete next left eq?) (+ spent (weight here next)) (cons next path))))))
  (improving-solutions
   (if (choose '(#t #f))
       (cons (tour-length good-tour) good-tour)
       (extend 0 others (- (toll-total tolls)) '()))))

(print size " cities, first tour " (tour-length good-tour))
(flush-output-port)

(define (last-reported tours)
  (let ((rest (stream-cdr tours)))
    (cond ((stream-null? rest) (stream-car tours))
          (else (report "found a tour of " (car (stream-car rest)))
                (last-reported rest)))))

;; Three cities or fewer have only one tour.
(define-values (found finished?)
  (within +inf.0 (let ((tours (if (> size 3) (shorter-tours (find-tolls)) '())))
                   (and (pair? tours) (last-reported tours)))))
(define best (or found (cons (tour-length good-tour) good-tour)))
(print (if finished? "shortest " "shortest so far ") (car best))
(apply print "tour 1" (append-map (lambda (city) (list " " (+ city 1))) (cdr best)))
