;;; SRFI 133: folding over vectors, and searching them. With several, the shortest sets the length.

(define (%shortest-vector who vectors)
  (apply min (map (lambda (items) (%vector-size who items)) vectors)))

(define (%elements-at vectors index)
  (map (lambda (items) (vector-ref items index)) vectors))

;; A procedure of a procedure, the `leading` parameters and vectors. In `body`, `size` is the length of
;; the shortest, and `(call index argument ...)` calls the procedure on the arguments and then the elements.
(define-syntax %across-vectors
  (syntax-rules ()
    ((_ who (procedure leading ...) (items size call) body)
     (case-lambda
       ((procedure leading ... items)
        (let ((size (%vector-size who items)))
          (let-syntax ((call (syntax-rules ()
                               ((_ index argument (... ...))
                                (procedure argument (... ...) (vector-ref items index))))))
            body)))
       ((procedure leading ... items . others)
        (let* ((vectors (cons items others))
               (size (%shortest-vector who vectors)))
          (let-syntax ((call (syntax-rules ()
                               ((_ index argument (... ...))
                                (apply procedure argument (... ...) (%elements-at vectors index))))))
            body)))))))

;;> Folds `(combine seed element ...)` over vectors, from the left.
(define vector-fold
  (%across-vectors 'vector-fold (combine seed) (items size call)
    (do ((index 0 (+ index 1))
         (state seed (call index state)))
        ((= index size) state))))

;;> Folds `(combine seed element ...)` over vectors, from the right.
(define vector-fold-right
  (%across-vectors 'vector-fold-right (combine seed) (items size call)
    (do ((index (- size 1) (- index 1))
         (state seed (call index state)))
        ((< index 0) state))))

;;> Like `vector-map`, but the results replace the elements of the first vector.
(define vector-map!
  (%across-vectors 'vector-map! (procedure) (items size call)
    (%call-at-each-index size index (vector-set! items index (call index)))))

;;> At how many indices the elements satisfy `wanted?`.
(define vector-count
  (%across-vectors 'vector-count (wanted?) (items size call)
    (do ((index 0 (+ index 1))
         (total 0 (if (call index) (+ total 1) total)))
        ((= index size) total))))

;;> The vector of the successive results of `vector-fold`.
(define (vector-cumulate combine seed items)
  (let ((size (%vector-size 'vector-cumulate items)))
    (do ((index 0 (+ index 1))
         (results (list seed) (cons (combine (car results) (vector-ref items index)) results)))
        ((= index size) (%reversed->vector results size)))))

(define-syntax %first-index
  (syntax-rules ()
    ((_ (index size) found?)
     (let loop ((index 0))
       (and (< index size) (if found? index (loop (+ index 1))))))))

(define-syntax %last-index
  (syntax-rules ()
    ((_ (index size) found?)
     (let loop ((index (- size 1)))
       (and (>= index 0) (if found? index (loop (- index 1))))))))

;;> The first index at which the elements satisfy `wanted?`, or `#f`.
(define vector-index
  (%across-vectors 'vector-index (wanted?) (items size call) (%first-index (index size) (call index))))

;;> The last index at which the elements satisfy `wanted?`, or `#f`.
(define vector-index-right
  (%across-vectors 'vector-index-right (wanted?) (items size call) (%last-index (index size) (call index))))

;;> The first index at which the elements do not satisfy `skipped?`, or `#f`.
(define vector-skip
  (%across-vectors 'vector-skip (skipped?) (items size call) (%first-index (index size) (not (call index)))))

;;> The last index at which the elements do not satisfy `skipped?`, or `#f`.
(define vector-skip-right
  (%across-vectors 'vector-skip-right (skipped?) (items size call)
    (%last-index (index size) (not (call index)))))

;;> The first true value that `holds?` gives for the elements, or `#f`.
(define vector-any
  (%across-vectors 'vector-any (holds?) (items size call) (%quantify-indices or (index 0 size) (call index))))

;;> `#f` if `holds?` is false at some index, and otherwise its last value, or `#t`.
(define vector-every
  (%across-vectors 'vector-every (holds?) (items size call)
    (%quantify-indices and (index 0 size) (call index))))

;;> An index of a sorted vector at which `(compare element value)` is zero, or `#f`. It must be negative
;;> for an element that is too small, and positive for one that is too large.
(define (vector-binary-search items value compare)
  (let search ((low 0) (high (%vector-size 'vector-binary-search items)))
    (and (< low high)
         (let* ((middle (arithmetic-shift (+ low high) -1))
                (order (compare (vector-ref items middle) value)))
           (cond ((not (real? order)) (%wrong-type 'vector-binary-search "a number from the procedure" order))
                 ((< order 0) (search (+ middle 1) high))
                 ((> order 0) (search low middle))
                 (else middle))))))

;;> Two values: a new vector with the elements that satisfy `wanted?` before the rest, and how many they are.
(define (vector-partition wanted? items)
  (%vector-size 'vector-partition items)
  (let-values (((wanted others) (partition wanted? (vector->list items))))
    (values (list->vector (append wanted others)) (length wanted))))
