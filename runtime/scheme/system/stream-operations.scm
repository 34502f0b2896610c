;;; SRFI 41: streams made from streams. Each checks its arguments at once, and does the rest on demand.

(define (%checked-streams who streams)
  (map (lambda (stream) (%checked-stream who stream)) streams))

;; A named `let` whose body gives a stream, and runs when that stream is first looked at.
(define-syntax %lazy-loop
  (syntax-rules ()
    ((_ who loop bindings body) (let loop bindings (%lazily who body)))))

(define (%map-streams who procedure streams)
  (%lazy-loop who loop ((streams (%checked-streams who streams)))
    (let ((cells (%stream-cells who streams)))
      (if cells
          (%stream-pair (delay (apply procedure (%cell-elements cells))) (loop (%cdrs cells)))
          stream-null))))

;;> The stream of what `procedure` gives for the elements, as far as the shortest stream goes.
(define (stream-map procedure stream . others)
  (%check-procedure 'stream-map procedure)
  (if (null? others)
      (%lazy-loop 'stream-map loop ((stream (%checked-stream 'stream-map stream)))
        (%if-stream-pair ('stream-map stream promise rest)
          (%stream-pair (delay (procedure (force promise))) (loop rest))
          stream-null))
      (%map-streams 'stream-map procedure (cons stream others))))

;;> The stream of the lists of corresponding elements, as far as the shortest stream goes.
(define (stream-zip stream . others) (%map-streams 'stream-zip list (cons stream others)))

;;> The stream of the elements that satisfy `wanted?`.
(define (stream-filter wanted? stream)
  (%check-procedure 'stream-filter wanted?)
  (%lazy-loop 'stream-filter loop ((stream (%checked-stream 'stream-filter stream)))
    (%if-stream-pair ('stream-filter stream promise rest)
      (if (wanted? (force promise)) (%stream-pair promise (loop rest)) (loop rest))
      stream-null)))

;;> The stream of `seed` and the successive results of `stream-fold`.
(define (stream-scan combine seed stream)
  (%check-procedure 'stream-scan combine)
  (let loop ((seed seed) (stream (%checked-stream 'stream-scan stream)))
    (%stream-pair (%make-forced seed)
                  (%lazily 'stream-scan
                           (%if-stream-pair ('stream-scan stream promise rest)
                             (loop (combine seed (force promise)) rest)
                             stream-null)))))

;;> The stream of at most the first `count` elements.
(define (stream-take count stream)
  (%check-count 'stream-take count)
  (%lazy-loop 'stream-take loop ((left count) (stream (%checked-stream 'stream-take stream)))
    (if (= left 0)
        stream-null
        (%if-stream-pair ('stream-take stream promise rest)
          (%stream-pair promise (loop (- left 1) rest))
          stream-null))))

;;> The stream of the elements after the first `count`, if there are any.
(define (stream-drop count stream)
  (%check-count 'stream-drop count)
  (%lazy-loop 'stream-drop loop ((left count) (stream (%checked-stream 'stream-drop stream)))
    (if (= left 0)
        stream
        (%if-stream-pair ('stream-drop stream promise rest) (loop (- left 1) rest) stream-null))))

;;> The stream of the elements before the first that does not satisfy `wanted?`.
(define (stream-take-while wanted? stream)
  (%check-procedure 'stream-take-while wanted?)
  (%lazy-loop 'stream-take-while loop ((stream (%checked-stream 'stream-take-while stream)))
    (%if-stream-pair ('stream-take-while stream promise rest)
      (if (wanted? (force promise)) (%stream-pair promise (loop rest)) stream-null)
      stream-null)))

;;> The stream of the elements from the first that does not satisfy `unwanted?`.
(define (stream-drop-while unwanted? stream)
  (%check-procedure 'stream-drop-while unwanted?)
  (%lazy-loop 'stream-drop-while loop ((stream (%checked-stream 'stream-drop-while stream)))
    (%if-stream-pair ('stream-drop-while stream promise rest)
      (if (unwanted? (force promise)) (loop rest) stream)
      stream-null)))

(define (%append-stream who front back)
  (%lazy-loop who loop ((stream front))
    (%if-stream-pair (who stream promise rest) (%stream-pair promise (loop rest)) back)))

;;> The stream of the elements of each stream in turn.
(define (stream-append . streams)
  (let ((streams (%checked-streams 'stream-append streams)))
    (%lazily 'stream-append
             (reduce-right (lambda (front back) (%append-stream 'stream-append front back))
                           stream-null
                           streams))))

;;> The stream of the elements of each stream in a stream of streams.
(define (stream-concat streams)
  (%lazy-loop 'stream-concat loop ((streams (%checked-stream 'stream-concat streams)))
    (%if-stream-pair ('stream-concat streams promise rest)
      (%append-stream 'stream-concat (force promise) (loop rest))
      stream-null)))

;;> The stream of the elements of a finite stream, in reverse. It evaluates none of them.
(define (stream-reverse stream)
  (%checked-stream 'stream-reverse stream)
  (%lazily 'stream-reverse
           (%fold-promises 'stream-reverse
                           (lambda (rest promise) (%stream-pair promise rest))
                           stream-null
                           stream)))
