;; Endless work, and a huge primitive, to the right of where a search stops. No process may wait for them.
(import (saki) (saki search) (srfi 1))
(define (show value) (write value) (newline))
(define (spin n) (when (> n 0) (spin (- n 1))))
(define (forever) (forever))

(show (stream-car (solution-stream (modulo (expt 7 (choose '(10 1000000000))) 1000))))
(show (first-solution (let ((n (choose (iota 40))))
                        (spin 100000)
                        (require (>= n 10))
                        (modulo (expt 7 (if (= n 10) 5 1000000000)) 1000))))
(show (stream-car (solution-stream
                   (case (choose '(0 1 2))
                     ((0) (let next ((n 20)) (spin 200000) (if (and (> n 0) (choose '(#t #f))) (next (- n 1)) (fail))))
                     ((1) (spin 3000000) 'found)
                     (else (forever))))))
(show (par-find (lambda (n) (cond ((< n 100) (spin (if (= n 0) 3000000 3000)) #f) ((= n 100) (spin 6000000) #t) (else (forever))))
                (iota 400)))
