;;; Calling a procedure on each item of a list, in parallel.

;;; Ways to share out the first `count` items of a list, where `count` is at least 1.

(define (%skip items count)
  (if (= count 0) items (%skip (cdr items) (- count 1))))

(define (%reduce-evenly combine f items count)
  (if (= count 1)
      (f (car items))
      (let* ((half (quotient count 2))
             (left (future (%reduce-evenly combine f items half)))
             (right (%reduce-evenly combine f (%skip items half) (- count half))))
        (combine left right))))

;; Nothing looks at a future's value, so a task that runs ahead goes straight on to what follows.
(define (%visit-evenly visit items count)
  (if (= count 1)
      (visit (car items))
      (let ((half (quotient count 2)))
        (future (%visit-evenly visit items half))
        (%visit-evenly visit (%skip items half) (- count half)))))

;; For visits that may escape, which makes the far half a poor bet. It calls (visit-block items size)
;; on blocks of at least `least`. Each is a sixteenth of all before it: near enough to be needed,
;; and soon large enough to be worth a task.
(define (%visit-nearest-first visit-block items count least)
  (let next-block ((items items) (done 0))
    (let ((size (+ least (quotient done 16))))
      (cond ((< (+ done size) count)
             (future (visit-block items size))
             (next-block (%skip items size) (+ done size)))
            (else (visit-block items (- count done)))))))

(define (%map-evenly f items count)
  (if (= count 0)
      '()
      (let flatten ((tree (%reduce-evenly cons f items count)) (count count) (tail '()))
        (if (= count 1)
            (cons tree tail)
            (let ((half (quotient count 2)))
              (flatten (car tree) half (flatten (cdr tree) (- count half) tail)))))))

;; In the body, (leave value) returns the value from this form. It leaves as `guard` does, to its own
;; frame in the current continuation, where a `reset` or `call/cc` would get in the way of a `shift`
;; or `choose` in the body. It must be called under the same bindings and resets as the form.
(define-syntax %with-exit
  (syntax-rules ()
    ((_ leave body ...)
     (%call-with-chain
      (lambda (chain)
        (let ((leave (lambda (value) (%enter (%resets) chain (%bindings) (lambda () value)))))
          body ...))))))

(define (%visit-in-order visit items count)
  (%visit-nearest-first (lambda (items size) (%visit-evenly visit items size)) items count 1))

(define (%item-count who items)
  (if (list? items) (length items) (%not-a-list who items)))

;; Calls (share-out f count), where f has been made to advance the meter if this is the outermost search.
;; A map that is kept calls (take-kept kept f count) instead.
(define (%over-items who goal f items share-out take-kept)
  (%check-procedure who f)
  (let* ((count (%item-count who items))
         (meter (and (> count 0) (%begin-meter))))
    (define (run metered)
      (%if-kept (%keep-map goal f items count meter
                           (lambda (kept) (take-kept kept metered count))
                           (lambda () (share-out metered count)))
                (share-out metered count)))
    (if meter
        (%metered meter
                  (lambda ()
                    (let ((share (%divide-share meter %whole-share count)))
                      (run (lambda (item) (let ((result (f item))) (%advance-meter! meter share 1) result))))))
        (run f))))

;;> The list of the results of calling f on each item, in parallel.
(define (par-map f items)
  (%over-items 'par-map 'results f items
               (lambda (f count) (%map-evenly f items count))
               (%if-kept (lambda (kept f count) (%map-kept kept f items count)) #f)))

;;> Calls f on each item, in parallel. Its effects happen in the order of the list.
(define (par-for-each f items)
  (%over-items 'par-for-each 'all f items
               (lambda (f count) (unless (= count 0) (%visit-evenly f items count)))
               (%if-kept (lambda (kept f count) (%for-each-kept kept f items count)) #f))
  (if #f #f))

;;> The vector of the results of calling f on each element, in parallel.
(define (par-vector-map f elements)
  (%check-procedure 'par-vector-map f)
  (unless (vector? elements) (%wrong-type 'par-vector-map "a vector" elements))
  (list->vector (par-map f (vector->list elements))))

;;> Combines identity and the results of f on each item, in parallel. combine should be associative.
(define (par-reduce combine identity f items)
  (%check-procedure 'par-reduce combine)
  (%over-items 'par-reduce 'results f items
               (lambda (f count)
                 (if (= count 0) identity (combine identity (%reduce-evenly combine f items count))))
               (%if-kept (lambda (kept f count) (combine identity (%reduce-map-kept kept combine f items count))) #f)))

(define (%find-in-order pred items count)
  (%with-exit leave
    (%visit-in-order (lambda (item) (when (pred item) (leave item))) items count)
    #f))

;;> The leftmost item that satisfies pred, or #f. Finding it stops the tests of the rest.
(define (par-find pred items)
  (%over-items 'par-find 'first pred items
               (lambda (pred count) (and (> count 0) (%find-in-order pred items count)))
               (%if-kept (lambda (kept pred count) (%find-kept kept pred items count)) #f)))
