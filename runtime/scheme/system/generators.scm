;;; Generators, from SRFI 158: making them. A generator is a procedure of no arguments that returns
;;; its next item, or the end-of-file object from then on.

;;> A generator of the arguments.
(define (generator . items) (list->generator items))

;;> A generator of the arguments, over and over.
(define (circular-generator item . others) (list->generator (apply circular-list item others)))

;;> A generator of the elements of a list.
(define (list->generator items)
  (unless (or (pair? items) (null? items)) (%not-a-list 'list->generator items))
  (lambda ()
    (%if-pair ('list->generator items items)
      (let ((item (car items)))
        (set! items (cdr items))
        item)
      (eof-object))))

;; A generator of `item` for each `index` from `start` up to `end`.
(define-syntax %index-generator
  (syntax-rules ()
    ((_ (index start end) item)
     (let ((upcoming start))
       (lambda ()
         (let ((index upcoming))
           (cond ((< index end) (set! upcoming (+ index 1)) item)
                 (else (eof-object)))))))))

;;> A generator of the elements of a vector from `start` to `end`.
(define vector->generator
  (%on-range 'vector->generator (items) (%vector-size items start end)
    (%index-generator (index start end) (vector-ref items index))))

;;> A generator of the elements of a vector from `start` to `end`, in reverse.
(define reverse-vector->generator
  (%on-range 'reverse-vector->generator (items) (%vector-size items start end)
    (%index-generator (index 0 (- end start)) (vector-ref items (- end index 1)))))

;;> A generator of the characters of a string from `start` to `end`.
(define string->generator
  (%on-range 'string->generator (text) (%string-size text start end)
    (%index-generator (index start end) (string-ref text index))))

(define (%bytevector-size who value)
  (if (bytevector? value) (bytevector-length value) (%wrong-type who "a bytevector" value)))

;;> A generator of the bytes of a bytevector from `start` to `end`.
(define bytevector->generator
  (%on-range 'bytevector->generator (bytes) (%bytevector-size bytes start end)
    (%index-generator (index start end) (bytevector-u8-ref bytes index))))

;; Multiplying keeps rounding errors from adding up, and makes the first term inexact if `step` is.
(define (%term start step index) (+ start (* index step)))

;;> A generator of `count` numbers from `start`, or 0, each `step`, or 1, after the last.
(define make-iota-generator
  (case-lambda
    ((count) (make-iota-generator count 0 1))
    ((count start) (make-iota-generator count start 1))
    ((count start step)
     (unless (and (integer? count) (>= count 0)) (%wrong-type 'make-iota-generator "a count" count))
     (%check-numbers 'make-iota-generator start step)
     (%index-generator (index 0 count) (%term start step index)))))

;;> A generator of the numbers from `start` that are less than `end`, if there is one, by `step` or 1.
(define make-range-generator
  (case-lambda
    ((start) (make-range-generator start +inf.0 1))
    ((start end) (make-range-generator start end 1))
    ((start end step)
     (%check-numbers 'make-range-generator start end step)
     (let ((upcoming 0))
       (lambda ()
         (let ((number (%term start step upcoming)))
           (cond ((< number end) (set! upcoming (+ upcoming 1)) number)
                 (else (eof-object)))))))))

;; A generator of the values of `item`, which is not evaluated again once it is the end-of-file object.
(define-syntax %until-exhausted
  (syntax-rules ()
    ((_ item)
     (let ((exhausted? #f))
       (lambda ()
         (let ((result (if exhausted? (eof-object) item)))
           (when (eof-object? result) (set! exhausted? #t))
           result))))))

;;> A generator of what `element` gives for each seed until `stop?` holds.
(define (make-unfold-generator stop? element next seed)
  (%check-procedures 'make-unfold-generator stop? element next)
  (%until-exhausted (if (stop? seed)
                        (eof-object)
                        (let ((item (element seed)))
                          (set! seed (next seed))
                          item))))

;;> A generator of what `procedure` passes to its argument, `yield`, which suspends it until the next call.
(define (make-coroutine-generator procedure)
  ;; Full continuations, since the procedure may yield from inside a `reset` of its own, as in a search.
  (define caller #f)
  (define resume (lambda () (start)))
  ;; The latest caller of the generator returns what `thunk` does.
  (define (return thunk) (caller thunk))
  (define (yield item)
    (call/cc (lambda (k)
               (set! resume (lambda () (k (if #f #f))))
               (return (lambda () item)))))
  ;; The handlers outside the procedure are those of the first call, which may be long over.
  (define (raise-in-caller condition)
    (call/cc (lambda (k) (return (lambda () (k (raise-continuable condition)))))))
  (define (start)
    (with-exception-handler raise-in-caller (lambda () (procedure yield)))
    (return eof-object))
  (%check-procedure 'make-coroutine-generator procedure)
  (lambda ()
    (let ((proceed resume))
      (set! resume #f)
      (if proceed
          ((call/cc (lambda (k) (set! caller k) (proceed))))
          (eof-object)))))

;;> A generator of the items on which `(walk procedure collection)` calls its procedure.
(define (make-for-each-generator walk collection)
  (%check-procedure 'make-for-each-generator walk)
  (make-coroutine-generator (lambda (yield) (walk yield collection))))
