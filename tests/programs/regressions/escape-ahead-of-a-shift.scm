;; Work that runs ahead escapes past its reset, and only then does an earlier task capture it.
(define (slow value) (let loop ((i 0)) (if (< i 20000) (loop (+ i 1)) value)))
(do ((round 0 (+ round 1))) ((= round 8))
  (write (list (future (call/cc (lambda (out)
                                  (reset (future (let ((round (slow (slow (slow round)))))
                                                   (shift k (if (even? round) 'kept (list (k #f))))))
                                         (out (slow 'escaped))))))
               (slow round))))
(newline)
