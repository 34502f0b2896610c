;;; Streams, from SRFI 41: the type, and the procedures that make streams or consume them.
;;;
;;; A stream holds a promise of a cell, which is the empty list, or a pair of the promise of an
;;; element and a stream. Every procedure also takes an eager stream, as `solution-stream` makes: the
;;; empty list, or a pair of an element and the promise of an eager stream.

(define-record-type %stream (%make-stream promise) %stream?
  (promise %stream-promise))

(define (%eager-stream-pair? value)
  (and (pair? value) (%promise? (cdr value))))

(define (%checked-stream who value)
  (if (or (%stream? value) (null? value) (%eager-stream-pair? value))
      value
      (%wrong-type who "a stream" value)))

;; The stream that `expression` gives, which is evaluated when the stream is first looked at.
(define-syntax %lazily
  (syntax-rules ()
    ((_ who expression) (%make-stream (delay-force (%cell-promise who expression))))))

(define (%cell-promise who stream)
  (cond ((%stream? stream) (%stream-promise stream))
        ((null? (%checked-stream who stream)) (%make-forced '()))
        (else (%make-forced (cons (%make-forced (car stream)) (%lazily who (force (cdr stream))))))))

(define (%stream-cell who stream) (force (%cell-promise who stream)))

(define (%stream-pair promise rest) (%make-stream (%make-forced (cons promise rest))))

;; `more`, with the promise of the first element and the rest of the stream bound; or else `done`.
(define-syntax %if-stream-pair
  (syntax-rules ()
    ((_ (who stream promise rest) more done)
     (let ((cell (%stream-cell who stream)))
       (if (pair? cell)
           (let ((promise (car cell)) (rest (cdr cell))) more)
           done)))))

;;> The stream with no elements.
(define stream-null (%make-stream (%make-forced '())))

;;> (stream-cons element stream)
;;> A stream of `element` and then `stream`. Each is evaluated once, when it is first needed.
(define-syntax stream-cons
  (syntax-rules ()
    ((_ element rest) (%stream-pair (delay element) (%lazily 'stream-cons rest)))))

;;> Whether the value is a stream of SRFI 41, which a solution stream is not.
(define (stream? value) (%stream? value))

;;> Whether the value is a stream, or a solution stream, with no elements.
(define (stream-null? value)
  (null? (if (%stream? value) (force (%stream-promise value)) value)))

;;> Whether the value is a stream, or a solution stream, with an element.
(define (stream-pair? value)
  (if (%stream? value) (pair? (force (%stream-promise value))) (%eager-stream-pair? value)))

(define (%check-stream-pair who stream)
  (unless (stream-pair? stream) (%wrong-type who "a stream that is not empty" stream)))

;;> The first element of a stream, or of a solution stream.
(define (stream-car stream)
  (%check-stream-pair 'stream-car stream)
  (if (pair? stream) (car stream) (force (car (force (%stream-promise stream))))))

;;> A stream without its first element. For a solution stream it searches for the next one, only once.
(define (stream-cdr stream)
  (%check-stream-pair 'stream-cdr stream)
  (if (pair? stream) (force (cdr stream)) (cdr (force (%stream-promise stream)))))

;;; Making streams.

;;> The stream of the elements of a list.
(define (list->stream items)
  (unless (list? items) (%not-a-list 'list->stream items))
  (let loop ((rest items))
    (if (null? rest)
        stream-null
        (%stream-pair (%make-forced (car rest)) (%lazily 'list->stream (loop (cdr rest)))))))

;;> The stream of the characters of a port, or of the current input port.
(define port->stream
  (case-lambda
    (() (port->stream (current-input-port)))
    ((port)
     (unless (input-port? port) (%wrong-type 'port->stream "an input port" port))
     (let loop ()
       (%lazily 'port->stream
                (let ((char (read-char port)))
                  (if (eof-object? char) stream-null (%stream-pair (%make-forced char) (loop)))))))))

;;> The stream of the arguments, over and over.
(define (stream-constant . items)
  (letrec ((cycle (%lazily 'stream-constant
                           (fold-right (lambda (item rest) (%stream-pair (%make-forced item) rest))
                                       cycle
                                       items))))
    (if (null? items) stream-null cycle)))

;;> The endless stream of `seed`, `(next seed)`, `(next (next seed))` and so on.
(define (stream-iterate next seed)
  (%check-procedure 'stream-iterate next)
  (let loop ((seed seed))
    (%stream-pair (%make-forced seed) (%lazily 'stream-iterate (loop (next seed))))))

;;> The stream of what `element` gives for each seed, as long as `continue?` holds of it.
(define (stream-unfold element continue? next seed)
  (%check-procedures 'stream-unfold element continue? next)
  (define (from seed)
    (if (continue? seed) (stream-cons (element seed) (from (next seed))) stream-null))
  (%lazily 'stream-unfold (from seed)))

;;> Several streams. `(step seed)` gives the next seed and, for each stream, a list of its next element,
;;> or `#f` for none this time, or the empty list for its end.
(define (stream-unfolds step seed)
  (define (steps seed)
    (let-values (((next . results) (step seed)))
      (%stream-pair (%make-forced results) (%lazily 'stream-unfolds (steps next)))))
  (define (column index rows)
    (%lazily 'stream-unfolds
             (let ((result (list-ref (stream-car rows) index)))
               (cond ((pair? result)
                      (%stream-pair (%make-forced (car result)) (column index (stream-cdr rows))))
                     ((null? result) stream-null)
                     ((not result) (column index (stream-cdr rows)))
                     (else (%wrong-type 'stream-unfolds "a list or #f from the procedure" result))))))
  (let ((rows (steps seed)))
    (apply values (list-tabulate (length (stream-car rows)) (lambda (index) (column index rows))))))

;;> The endless stream of the numbers from `start`, each `step`, or 1, after the last.
(define stream-from
  (case-lambda
    ((start) (stream-from start 1))
    ((start step)
     (%check-numbers 'stream-from start step)
     (stream-iterate (lambda (number) (+ number step)) start))))

;;> The stream of the numbers from `start` that are short of `end`, by `step`, or by 1 or -1.
(define stream-range
  (case-lambda
    ((start end)
     (%check-numbers 'stream-range start end)
     (stream-range start end (if (< start end) 1 -1)))
    ((start end step)
     (%check-numbers 'stream-range start end step)
     (let loop ((number start))
       (if (if (> step 0) (< number end) (> number end))
           (%stream-pair (%make-forced number) (%lazily 'stream-range (loop (+ number step))))
           stream-null)))))

;;; Consuming streams.

;;> The elements of a stream, or of a solution stream, as a list: all of them, or at most the first
;;> `count`, which may also be given first.
(define stream->list
  (case-lambda
    ((stream) (%stream-elements stream +inf.0))
    ((stream count)
     (let-values (((stream count) (if (number? stream) (values count stream) (values stream count))))
       (%check-count 'stream->list count)
       (%stream-elements stream count)))))

;; It never asks for the element after the last one wanted, which might never come.
(define (%stream-elements stream count)
  (let loop ((stream (%checked-stream 'stream->list stream)) (left count) (taken '()))
    (if (= left 0)
        (reverse taken)
        (%if-stream-pair ('stream->list stream promise rest)
          (loop rest (- left 1) (cons (force promise) taken))
          (reverse taken)))))

(define (%fold-promises who combine seed stream)
  (%if-stream-pair (who stream promise rest)
    (%fold-promises who combine (combine seed promise) rest)
    seed))

;;> Folds `(combine seed element)` over a stream.
(define (stream-fold combine seed stream)
  (%check-procedure 'stream-fold combine)
  (%fold-promises 'stream-fold (lambda (seed promise) (combine seed (force promise))) seed stream))

;;> How many elements a stream has. It evaluates none of them.
(define (stream-length stream)
  (%fold-promises 'stream-length (lambda (size promise) (+ size 1)) 0 stream))

;;> The element of a stream at `index`.
(define (stream-ref stream index)
  (%check-count 'stream-ref index)
  (let loop ((stream stream) (left index))
    (%if-stream-pair ('stream-ref stream promise rest)
      (if (= left 0) (force promise) (loop rest (- left 1)))
      (%complain 'stream-ref "the stream is too short for index" index))))

;; The cells of the streams, or #f if one of them has ended.
(define (%stream-cells who streams)
  (if (null? streams)
      '()
      (let* ((cell (%stream-cell who (car streams)))
             (others (and (pair? cell) (%stream-cells who (cdr streams)))))
        (and others (cons cell others)))))

(define (%cell-elements cells) (map (lambda (cell) (force (car cell))) cells))

;;> Calls `procedure` on the elements in turn, as far as the shortest stream goes.
(define (stream-for-each procedure stream . others)
  (%check-procedure 'stream-for-each procedure)
  (let loop ((streams (cons stream others)))
    (let ((cells (%stream-cells 'stream-for-each streams)))
      (when cells
        (apply procedure (%cell-elements cells))
        (loop (%cdrs cells))))))
