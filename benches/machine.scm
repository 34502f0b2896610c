;; The loops that machine.rs times. Each does its operation `count` times, and returns `count`.

(define (empty-loop count)
  (do ((done 0 (+ done 1))) ((= done count) done)))

;; A top-level variable of an interactive session, which the compiler cannot inline.
(define (successor n) (+ n 1))

(define (calls count)
  (do ((done 0 (successor done))) ((= done count) done)))

(define (futures count)
  (do ((done 0 (future (successor done)))) ((= done count) done)))

(define (churn seed rounds)
  (if (= rounds 0) seed (churn (modulo (* seed 48271) 2147483647) (- rounds 1))))

;; Long enough for an idle worker to ask for a split.
(define (side) (churn 1 10000))

(define (one-side count)
  (do ((done 0 (+ done 1))) ((= done count) done)
    (side)))

(define (two-sides count)
  (do ((done 0 (+ done 1))) ((= done count) done)
    (reset (let* ((left (future (side)))
                  (right (side)))
             (+ left right)))))

(define (captures count depth)
  (define (produce done)
    (if (= done count) done (begin (shift k k) (produce (+ done 1)))))
  (define (under frames)
    (if (= frames 0) (produce 0) (+ 1 (under (- frames 1)))))
  (do ((step (reset (under depth)) (step #f)))
      ((number? step) (- step depth))))

;; Keeps each pair until `lifetime` of them have been made.
(define (pairs count lifetime)
  (let loop ((done 0) (age 0) (kept '()))
    (cond ((= done count) (+ (- done age) (length kept)))
          ((= age lifetime) (loop done 0 '()))
          (else (loop (+ done 1) (+ age 1) (cons done kept))))))

(define (vectors count)
  (let loop ((latest (vector 0 #f #f #f)))
    (let ((done (vector-ref latest 0)))
      (if (= done count) done (loop (vector (+ done 1) done done done))))))

(define (closures count)
  (let loop ((latest (lambda () 0)))
    (let ((done (latest)))
      (if (= done count) done (loop (lambda () (+ done 1)))))))
