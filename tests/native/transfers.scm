;; Each line takes one of native code's shortcuts for control many times, and now and then a way around it.
(define (show value) (write value) (newline))
(define (repeat count f) (do ((i 0 (+ i 1)) (sum 0 (+ sum (f i)))) ((= i count) sum)))
(define (deep n thunk) (if (= n 0) (thunk) (+ 0 (deep (- n 1) thunk))))
(define (seldom? i) (= 0 (modulo i 97)))
(define depth (make-parameter 0))

;; Captures with live, dead and unboxed registers, each returned to twice.
(define (twice i)
  (let* ((half (* i 0.5)) (again #f) (n (call/cc (lambda (k) (set! again k) 0))))
    (if (= n 0) (again 1) (exact (+ half half n)))))
(show (repeat 20000 twice))

;; Escapes from under frames, bindings, winders and resets.
(define wound 0)
(define (escape i)
  (+ (call/cc (lambda (k)
                (case (modulo i 50)
                  ((0) (deep 30 (lambda () (k i))))
                  ((1) (parameterize ((depth 7)) (k (depth))))
                  ((2) (dynamic-wind (lambda () #f) (lambda () (k 2)) (lambda () (set! wound (+ wound 1)))))
                  ((3) (reset (+ 1 (k 3))))
                  (else (k 1)))))
     (depth)))
(show (let ((sum (repeat 20000 escape))) (list sum wound)))

;; Receivers that are not procedures of one argument, and one call that meets every kind of continuation.
(define (receive i) (+ 1 (call/cc (if (seldom? i) (lambda all ((car all) 5)) (lambda (k) 1)))))
(define (call k) (+ 1 (k 1)))
(show (repeat 20000 receive))
(show (repeat 20000 (lambda (i) (case (modulo i 3) ((0) (call/cc call)) ((1) (reset (* 2 (shift k (call k))))) (else (call -))))))

;; A generator, which is sometimes resumed twice, or under a binding of its own or of its consumer.
(define (produce n)
  (when (> n 0)
    (if (seldom? n) (parameterize ((depth 3)) (shift k (cons (depth) k))) (shift k (cons (+ n (depth)) k)))
    (produce (- n 1))))
(define (consume step i total)
  (cond ((not (pair? step)) total)
        ((= 0 (modulo i 89)) ((cdr step) #f) (consume (parameterize ((depth 1)) ((cdr step) #f)) (+ i 1) (+ total (car step))))
        (else (consume ((cdr step) #f) (+ i 1) (+ total (car step))))))
(show (consume (reset (produce 20000)) 0 0))

;; More resets than the shortcut pushes, and a loop through `k` in tail position.
(define (nest n) (if (= n 0) 0 (+ 1 (reset (+ (shift k (+ 1 (k 1))) (nest (- n 1)))))))
(show (repeat 2000 (lambda (i) (nest (modulo i 40)))))
(show (reset (let loop ((i 0)) (if (= i 50000) i (loop (+ i (shift k (k 1))))))))

;; Escapes that stay inside a future, and that leave one.
(define (leaves n)
  (if (= n 0)
      (repeat 20 (lambda (i) (call/cc (lambda (k) (k 1)))))
      (call/cc (lambda (k) (+ (future (if (= n 3) (k (leaves 2)) (leaves (- n 1)))) (leaves (- n 1)))))))
(show (leaves 11))
