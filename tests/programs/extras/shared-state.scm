;; Setting a parameter, drawing and fluid-let give what they do with the futures erased.
(define (spin n) (if (> n 0) (spin (- n 1))))
(define (show x) (write x) (newline))
(define level (make-parameter 0 (lambda (x) (list x))))
(show (map (lambda (i) (let ((before (level))) (future (begin (spin 20000) (level i))) before)) (iota 6)))
(show (parameterize ((level 'inner)) (list (future (begin (spin 50000) (level 'set) 1)) (level))))
(show (level))
(define resume (reset (list (future (shift k k)) (level))))
(level 'late)
(show (resume 0))
(show (do ((i 0 (+ i 1)) (sum 0 (+ sum (car (level))))) ((= i 1000) sum) (level i)))

(define (draws draw) (map (lambda (i) (future (begin (spin 20000) (draw)))) (iota 20)))
(define source (make-random-source))
(show (equal? (draws (lambda () (random 1000))) (map (lambda (i) (random 1000 source)) (iota 20))))

(define depth 0)
(show (map (lambda (i) (list depth (future (fluid-let ((depth i)) (spin 20000) depth)))) (iota 3 1)))
