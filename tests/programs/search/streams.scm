;; A stream searches only as far as it is read, as far as any effect can show.
(import (saki) (saki search))
(define (show value) (write value) (newline))
(define (slow value) (let loop ((i 0)) (if (< i 5000) (loop (+ i 1)) value)))
(define (from n) (if (choose '(#t #f)) n (from (+ n 1))))

(define squares (solution-stream (let ((n (from 1))) (display (slow n)) (* n n))))
(show 'made)
(let consume ((stream squares) (count 4))
  (show (list (slow (stream-car stream))))
  (when (> count 1) (consume (stream-cdr stream) (- count 1))))

;; What has been found is remembered.
(show (stream->list squares 5))
(show (stream->list squares 0))

;; The search after the last solution that is read may be endless, or an error.
(show (stream->list (solution-stream (let ((n (from 0))) (require (< n 2)) n)) 2))
(define risky (solution-stream (let ((n (choose '(1 2 3)))) (if (= n 3) (raise 'third) (slow n)))))
(show (stream->list risky 2))
(show (guard (problem (#t problem)) (stream->list risky)))

(show (map stream-null? (list (solution-stream (fail)) risky (stream-cdr (solution-stream 1)))))

;; A stream that is read inside another search keeps its own choices.
(define letters (solution-stream (choose '(a b c))))
(show (all-solutions (stream->list letters (choose '(1 2 3)))))

;; The search sees what the consumer has changed.
(define step 1)
(define steps (solution-stream (let ((n (choose '(1 2 3)))) (* (slow n) step))))
(slow 0)
(set! step 10)
(show (stream->list steps))
