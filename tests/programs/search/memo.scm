;; A memoised procedure gives what the plain one would, whatever runs ahead.
(import (saki) (saki memo) (saki search) (srfi 1))
(define (show value) (write value) (newline))
(define (slow value) (let loop ((i 0)) (if (< i 20000) (loop (+ i 1)) value)))

(define-memoized (paths across down)
  (if (or (= across 0) (= down 0))
      1
      (+ (future (paths (- across 1) down)) (paths across (- down 1)))))
(show (paths 40 40))

;; Arguments are compared by `equal?`, and a result is the same object each time.
(define boxed (memoize (lambda arguments (list arguments))))
(define (keys) (list 1 1.0 (expt 2 70) 1/2 0.0 -0.0 #\a (string #\a) 'a (list 1 2) (vector 1 2) (bytevector 1 2) (iota 300) car))
(define first-results (par-map boxed (keys)))
(show (every eq? first-results (par-map boxed (keys))))
(show (equal? (map caar first-results) (keys)))
(show (list (boxed) (boxed 1 2) (boxed '(1 2)) (boxed 1 '(2))))
(show (apply eq? (par-map (lambda (wait) (slow wait) (boxed 'same)) '(1 2))))

;; A result can be changed, and stays so.
(define cell (memoize (lambda (name) (vector 0))))
(par-for-each (lambda (n) (let ((it (cell (modulo n 3)))) (vector-set! it 0 (+ (* 2 (vector-ref it 0)) (slow n))))) (iota 12))
(show (map cell '(0 1 2)))

;; What it reads may change until its first call.
(define scale 1)
(define scaled (memoize (lambda (n) (* n scale))))
(future (set! scale (slow (slow 10))))
(show (par-map scaled (iota 5)))

;; Nothing that discarded work has found is served.
(define offset (make-parameter 0))
(define table (vector 100))
(define shifted (memoize (lambda (n) (+ n (offset) (vector-ref table 0)))))
(shifted 0)
(call/cc (lambda (leave)
           (future (leave (slow (slow #f))))
           (future (parameterize ((offset 1000)) (shifted 1)))
           (vector-set! table 0 2000)
           (shifted 2)))
(show (map shifted '(0 1 2)))

;; Nor is what came of a wrong guess.
(define limit (vector 0))
(define (round! n)
  (let ((capped (memoize (lambda (k) (min k (vector-ref limit 0))))))
    (future (vector-set! limit 0 (slow n)))
    (apply + (par-map capped (iota 10)))))
(show (map round! (iota 10)))

;; A raise is not remembered.
(define picky (memoize (lambda (n) (if (odd? n) (raise n) n))))
(define (try n) (guard (e (#t (- e))) (picky n)))
(show (par-map try '(1 2 1 3)))

;; With a capacity it forgets, and is still right.
(define calls (make-counter))
(define (counted f) (lambda (n) (counter-add! calls 1) (f n)))
(for-each (lambda (f)
            (let ((small (memoize (counted f) 16)) (before (counter-value calls)))
              (show (every (lambda (round) (equal? (map small (iota 500)) (map f (iota 500)))) '(1 2)))
              (show (> (- (counter-value calls) before) 900))))
          (list square list))
(show (guard (e (#t (error-object-message e))) (memoize car 0)))
