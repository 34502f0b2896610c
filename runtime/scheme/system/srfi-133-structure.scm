;;; SRFI 133: making, joining and reversing vectors.

;;> Whether a vector has no elements.
(define (vector-empty? items) (= (%vector-size 'vector-empty? items) 0))

;;> Whether the vectors have one length, and `same?` holds of the elements of each and the next.
(define (vector= same? . vectors)
  (%check-procedure 'vector= same?)
  (for-each (lambda (items) (%vector-size 'vector= items)) vectors)
  (%each-neighbour? (lambda (left right)
                      (and (= (vector-length left) (vector-length right))
                           (vector-every same? left right)
                           #t))
                    vectors))

;; Calls `(step index seed ...)` for `count` indices, each `stride` after the last. Each element that it
;; gives is folded into `state` by `(store index element state)`.
(define (%unfold-indices who step index stride count seeds store state)
  (let loop ((index index) (left count) (seeds seeds) (state state))
    (if (= left 0)
        state
        (let-values ((results (apply step index seeds)))
          (when (null? results) (%complain who "the procedure returned no element for index" index))
          (loop (+ index stride) (- left 1) (cdr results) (store index (car results) state))))))

;; The vector is made after the last call, so a continuation that re-enters leaves earlier results alone.
(define (%unfolded-elements who step from-left? size seeds)
  (%check-count who size)
  (%unfold-indices who step (if from-left? 0 (- size 1)) (if from-left? 1 -1) size seeds
                   (lambda (index element elements) (cons element elements))
                   '()))

(define (%unfold-into! who step from-left? items start end seeds)
  (%optional-range who (%vector-size who items) (list start end))
  (%unfold-indices who step (if from-left? start (- end 1)) (if from-left? 1 -1) (- end start) seeds
                   (lambda (index element nothing) (vector-set! items index element))
                   (if #f #f)))

;;> A vector of `size` elements, from the left: `(step index seed ...)` gives an element and the next seeds.
(define (vector-unfold step size . seeds)
  (%reversed->vector (%unfolded-elements 'vector-unfold step #t size seeds) size))

;;> Like `vector-unfold`, from the right.
(define (vector-unfold-right step size . seeds)
  (list->vector (%unfolded-elements 'vector-unfold-right step #f size seeds)))

;;> Like `vector-unfold`, into a vector from `start` to `end`.
(define (vector-unfold! step items start end . seeds)
  (%unfold-into! 'vector-unfold! step #t items start end seeds))

;;> Like `vector-unfold-right`, into a vector from `start` to `end`.
(define (vector-unfold-right! step items start end . seeds)
  (%unfold-into! 'vector-unfold-right! step #f items start end seeds))

;;> The vectors of a list, appended.
(define (vector-concatenate vectors)
  (unless (list? vectors) (%not-a-list 'vector-concatenate vectors))
  (for-each (lambda (items) (%vector-size 'vector-concatenate items)) vectors)
  (apply vector-append vectors))

;;> Parts of vectors, appended. Each is given by three arguments: a vector, a start and an end.
(define (vector-append-subvectors . parts)
  (define who 'vector-append-subvectors)
  (vector-concatenate
   (let loop ((rest parts))
     (cond ((null? rest) '())
           ((or (null? (cdr rest)) (null? (cddr rest))) (%wrong-type who "a vector, a start and an end" rest))
           (else
            (let-values (((start end) (%optional-range who (%vector-size who (car rest)) (take (cdr rest) 2))))
              (cons (vector-copy (car rest) start end) (loop (cdddr rest)))))))))

(define (%swap-elements! items i j)
  (let ((held (vector-ref items i)))
    (vector-set! items i (vector-ref items j))
    (vector-set! items j held)))

;;> Exchanges the elements of a vector at two indices.
(define (vector-swap! items i j)
  (let ((size (%vector-size 'vector-swap! items)))
    (if (and (exact-integer? i) (exact-integer? j) (< -1 i size) (< -1 j size))
        (%swap-elements! items i j)
        (%wrong-type 'vector-swap! (string-append "two indices below " (number->string size)) (list i j)))))

(define (%reverse-elements! items start end)
  (do ((i start (+ i 1)) (j (- end 1) (- j 1))) ((>= i j))
    (%swap-elements! items i j)))

(define (%reversed-elements items start end)
  (let ((result (vector-copy items start end)))
    (%reverse-elements! result 0 (- end start))
    result))

;;> Reverses the elements of a vector from `start` to `end`, in place.
(define vector-reverse!
  (%on-range 'vector-reverse! (items) (%vector-size items start end) (%reverse-elements! items start end)))

;;> A new vector of the elements from `start` to `end`, in reverse.
(define vector-reverse-copy
  (%on-range 'vector-reverse-copy (items) (%vector-size items start end) (%reversed-elements items start end)))

;;> Copies the elements from `start` to `end` into `target` at index `at`, in reverse; the two may overlap.
(define vector-reverse-copy!
  (%on-range 'vector-reverse-copy! (target at items) (%vector-size items start end)
    (%check-room 'vector-reverse-copy! (%vector-size 'vector-reverse-copy! target) at (- end start))
    (vector-copy! target at (%reversed-elements items start end))))

;;> The list of the elements of a vector from `start` to `end`, in reverse.
(define reverse-vector->list
  (%on-range 'reverse-vector->list (items) (%vector-size items start end)
    (do ((index start (+ index 1))
         (elements '() (cons (vector-ref items index) elements)))
        ((= index end) elements))))

;;> The vector of the elements of a list, in reverse.
(define (reverse-list->vector items)
  (unless (list? items) (%not-a-list 'reverse-list->vector items))
  (%reversed->vector items (length items)))
