;; Searches and maps that a checkpoint or a cluster must leave to the ordinary walk, most of them part way.
(import (saki) (saki search) (saki anytime) (saki memo) (srfi 1) (srfi 69))
(define (show . values) (for-each write values) (newline))
(define (spin n) (when (> n 0) (spin (- n 1))))
(define (slow value) (spin 20000) value)

(define (pair-of-choices) (let* ((a (choose (iota 12))) (b (choose (iota 12)))) (slow (+ (* 12 a) b))))

(define total 0)
(show (count-solutions (let ((n (pair-of-choices))) (when (> n 100) (set! total (+ (* 2 total) n))))) (list total))

;; Siblings share what was made before their choice.
(show (all-solutions (let ((seen 0)) (let ((n (pair-of-choices))) (set! seen (+ seen 1)) (require (= (modulo n 50) 0)) seen))))
(show (all-solutions (let* ((cell (vector 0)) (n (pair-of-choices))) (when (= n 130) (vector-set! cell 0 n)) (require (= n 1)) cell)))

;; One branch makes a move, and its sibling takes it back.
(define moves (make-vector 7 #f))
(show (count-solutions
       (let descend ((depth 0))
         (cond ((= depth 7) (require (slow (vector-ref moves 6))))
               ((choose '(#t #f)) (vector-set! moves depth #t) (choose '(1 2)) (descend (+ depth 1)))
               (else (vector-set! moves depth #f) (fail)))))
      moves)

(show (guard (e (#t e)) (all-solutions (let ((n (pair-of-choices))) (display n) (when (= n 90) (raise n)) n))))
(show (call/cc (lambda (leave) (count-solutions (let ((n (pair-of-choices))) (when (= n 90) (leave n)))))))
(show (with-exception-handler (lambda (n) (- n)) (lambda () (par-map (lambda (n) (if (= (slow n) 30) (raise-continuable n) n)) (iota 40)))))
(show (reset (par-map (lambda (n) (if (= (slow n) 2) (shift k (list (k 'a) (k 'b))) n)) (iota 4))))
(show (map (lambda (f) (f)) (par-map (lambda (n) (slow n) (if (< n 30) (lambda () n) list)) (iota 32))))

(define calls (make-counter))
(show (par-map (lambda (n) (counter-add! calls 1) (if (> (slow n) 30) (counter-value calls) 0)) (iota 34)))
(show (let ((port (open-output-string))) (par-for-each (lambda (n) (write (slow n) port)) (iota 30)) (get-output-string port)))

;; The reader of a stream changes what the search uses, and so does `combine`.
(define step 1)
(define stream (solution-stream (* step (choose (iota 9 1)))))
(show (stream->list stream 3))
(set! step 10)
(show (stream->list stream))
(define width (make-parameter 1))
(define widths (solution-stream (* (choose '(1 2 3)) (width))))
(show (parameterize ((width 5)) (stream->list widths)))
(show (par-reduce (lambda (a b) (set! step (+ step 1)) (+ a b)) 0 (lambda (n) (* n step)) (iota 9)))

;; A later search is kept again.
(show (count-solutions (require (even? (pair-of-choices)))))

;; A literal string can be changed like any other.
(define (mark) "..")
(par-for-each (lambda (n) (display (string-ref (mark) 0)) (spin 20000) (string-set! (mark) 0 (if (even? n) #\x #\.))) (iota 10))
(newline)
