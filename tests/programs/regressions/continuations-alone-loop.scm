;; A loop that only calls a continuation enters no procedure, and must still be stopped.
(define (slow value) (let loop ((i 0)) (if (< i 200000) (loop (+ i 1)) value)))
(display (reset (future (shift k (slow 'stopped)))
                (let ((k (call/cc values))) (k k))))
(display (reset (future (let ((value (slow 'too))) (shift k value)))
                (let ((k (call/cc values))) (k k))))
(newline)
