;;; Priority queues, as binary heaps.
;;;
;;; `slots` has three for each entry: its priority, its ticket and its item. Tickets number the
;;; pushes, and settle ties. Each change makes all its comparisons before it moves anything, so an
;;; ordering that raises an error or escapes leaves the queue as it was.

;; `less?` is #f for real numbers in increasing order, which are compared without a call.
(define-record-type %priority-queue (%make-priority-queue less? slots size tickets) %priority-queue?
  (less? %queue-ordering)
  (slots %queue-slots %set-queue-slots!)
  (size %queue-size %set-queue-size!)
  (tickets %queue-tickets %set-queue-tickets!))

(define-syntax %queued-priority (syntax-rules () ((_ slots entry) (vector-ref slots (* 3 entry)))))

(define-syntax %queued-ticket (syntax-rules () ((_ slots entry) (vector-ref slots (+ (* 3 entry) 1)))))

(define-syntax %queued-item (syntax-rules () ((_ slots entry) (vector-ref slots (+ (* 3 entry) 2)))))

(define-syntax %parent-entry (syntax-rules () ((_ entry) (arithmetic-shift (- entry 1) -1))))

(define (%put-queued! slots entry priority ticket item)
  (vector-set! slots (* 3 entry) priority)
  (vector-set! slots (+ (* 3 entry) 1) ticket)
  (vector-set! slots (+ (* 3 entry) 2) item))

(define (%move-queued! slots from to)
  (%put-queued! slots to (%queued-priority slots from) (%queued-ticket slots from) (%queued-item slots from)))

(define-syntax %more-urgent?
  (syntax-rules ()
    ((_ less? priority other) (if less? (less? priority other) (< priority other)))))

;; Whether one entry leaves the queue before another. The tickets say which one comparison decides it.
(define-syntax %leaves-first?
  (syntax-rules ()
    ((_ less? slots entry other)
     (if (< (%queued-ticket slots entry) (%queued-ticket slots other))
         (not (%more-urgent? less? (%queued-priority slots other) (%queued-priority slots entry)))
         (%more-urgent? less? (%queued-priority slots entry) (%queued-priority slots other))))))

(define (%checked-queue who value)
  (if (%priority-queue? value) value (%wrong-type who "a priority queue" value)))

(define (%filled-slots who queue)
  (if (= (%queue-size (%checked-queue who queue)) 0)
      (%complain who "the queue is empty")
      (%queue-slots queue)))

;;> An empty priority queue. The least priority leaves first, by `less?` or else as a real number, and
;;> items of equal priority leave in the order in which they came.
(define make-priority-queue
  (case-lambda
    (() (%make-priority-queue #f (vector) 0 0))
    ((less?)
     (%check-procedure 'make-priority-queue less?)
     (%make-priority-queue less? (vector) 0 0))))

;;> Whether the value is a priority queue.
(define (priority-queue? value) (%priority-queue? value))

;;> How many items a queue holds.
(define (priority-queue-size queue) (%queue-size (%checked-queue 'priority-queue-size queue)))

;;> Whether a queue holds no item.
(define (priority-queue-empty? queue) (= (%queue-size (%checked-queue 'priority-queue-empty? queue)) 0))

;;> The item that would leave a queue next.
(define (priority-queue-peek queue) (%queued-item (%filled-slots 'priority-queue-peek queue) 0))

;;> The priority of the item that would leave a queue next.
(define (priority-queue-peek-priority queue)
  (%queued-priority (%filled-slots 'priority-queue-peek-priority queue) 0))

;;> Adds an item to a queue, in logarithmic time. An item may be there more than once.
(define (priority-queue-push! queue item priority)
  (let ((less? (%queue-ordering (%checked-queue 'priority-queue-push! queue)))
        (size (%queue-size queue)))
    (unless (or less? (and (real? priority) (= priority priority)))
      (%wrong-type 'priority-queue-push! "a real number as the priority" priority))
    (when (= (* 3 size) (vector-length (%queue-slots queue)))
      (%set-queue-slots! queue (vector-append (%queue-slots queue) (make-vector (* 3 (max size 4)) #f))))
    (let* ((slots (%queue-slots queue))
           (place (let rise ((entry size))
                    (if (and (> entry 0)
                             (%more-urgent? less? priority (%queued-priority slots (%parent-entry entry))))
                        (rise (%parent-entry entry))
                        entry))))
      (do ((entry size (%parent-entry entry))) ((= entry place))
        (%move-queued! slots (%parent-entry entry) entry))
      (%put-queued! slots place priority (%queue-tickets queue) item)
      (%set-queue-tickets! queue (+ (%queue-tickets queue) 1))
      (%set-queue-size! queue (+ size 1)))))

;; Where the entry at `size`, just past the others, belongs once the root has gone. That is nearly always
;; deep, so it is quickest to follow the earlier children to a leaf, and climb back (Floyd's way).
(define (%place-for-last less? slots size)
  (let descend ((entry 0))
    (let ((child (+ (* 2 entry) 1)))
      (cond ((< (+ child 1) size)
             (descend (if (%leaves-first? less? slots child (+ child 1)) child (+ child 1))))
            ((< child size) (descend child))
            (else (let climb ((entry entry))
                    (if (and (> entry 0) (%leaves-first? less? slots size entry))
                        (climb (%parent-entry entry))
                        entry)))))))

;;> Removes the item of least priority from a queue and returns it, in logarithmic time.
(define (priority-queue-pop! queue)
  (let* ((slots (%filled-slots 'priority-queue-pop! queue))
         (item (%queued-item slots 0))
         (size (- (%queue-size queue) 1))
         (place (%place-for-last (%queue-ordering queue) slots size)))
    (let lift ((entry place))
      (when (> entry 0)
        (lift (%parent-entry entry))
        (%move-queued! slots entry (%parent-entry entry))))
    (%move-queued! slots size place)
    (%put-queued! slots size #f #f #f)
    (%set-queue-size! queue size)
    item))

;;> Removes every item from a queue.
(define (priority-queue-clear! queue)
  (%set-queue-size! (%checked-queue 'priority-queue-clear! queue) 0)
  (%set-queue-slots! queue (vector)))

;;> A new queue with the same items, which will leave it in the same order.
(define (priority-queue-copy queue)
  (let ((size (%queue-size (%checked-queue 'priority-queue-copy queue))))
    (%make-priority-queue (%queue-ordering queue)
                          (vector-copy (%queue-slots queue) 0 (* 3 size))
                          size
                          (%queue-tickets queue))))

;;> A pair of each item and its priority, in the order in which they would leave a queue.
(define (priority-queue->alist queue)
  (let ((slots (%queue-slots (%checked-queue 'priority-queue->alist queue)))
        (less? (%queue-ordering queue)))
    (map (lambda (entry) (cons (%queued-item slots entry) (%queued-priority slots entry)))
         (list-sort (lambda (entry other) (%leaves-first? less? slots entry other))
                    (iota (%queue-size queue))))))
