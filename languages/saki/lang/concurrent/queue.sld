;;; The first-in, first-out agenda that makes a machine fair.
(define-library (saki lang concurrent queue)
  (export make-queue queue-empty? enqueue! dequeue!)
  (import (scheme base))
  (begin
    (define-record-type <queue>
      (queue front back)
      queue?
      (front queue-front set-queue-front!)
      (back queue-back set-queue-back!))

    (define (make-queue) (queue '() '()))

    (define (queue-empty? queue)
      (and (null? (queue-front queue)) (null? (queue-back queue))))

    (define (enqueue! queue item)
      (set-queue-back! queue (cons item (queue-back queue))))

    ;; The oldest item, or #f if there is none.
    (define (dequeue! queue)
      (let ((front (queue-front queue)))
        (cond ((pair? front)
               (set-queue-front! queue (cdr front))
               (car front))
              ((null? (queue-back queue)) #f)
              (else (set-queue-front! queue (reverse (queue-back queue)))
                    (set-queue-back! queue '())
                    (dequeue! queue)))))))
