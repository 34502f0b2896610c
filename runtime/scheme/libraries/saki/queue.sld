;; Priority queues, for best-first searches.
(define-library (saki queue)
  (import (saki system))
  (export make-priority-queue priority-queue->alist priority-queue-clear! priority-queue-copy
          priority-queue-empty? priority-queue-peek priority-queue-peek-priority priority-queue-pop!
          priority-queue-push! priority-queue-size priority-queue?))
