;;; Accumulators, from SRFI 158. One takes an item in each call, and returns its result when it is
;;; given the end-of-file object.

;;> An accumulator that folds `(combine item seed)`, and whose result is what `finish` makes of that.
(define (make-accumulator combine seed finish)
  (%check-procedures 'make-accumulator combine finish)
  (lambda (item)
    (if (eof-object? item) (finish seed) (set! seed (combine item seed)))))

;;> An accumulator of how many items it is given.
(define (count-accumulator) (make-accumulator (lambda (item total) (+ total 1)) 0 values))

;;> An accumulator of the sum of numbers.
(define (sum-accumulator) (make-accumulator + 0 values))

;;> An accumulator of the product of numbers.
(define (product-accumulator) (make-accumulator * 1 values))

;;> An accumulator of a list.
(define (list-accumulator) (make-accumulator cons '() reverse))

;;> An accumulator of a list, in reverse.
(define (reverse-list-accumulator) (make-accumulator cons '() values))

;;> An accumulator of a vector.
(define (vector-accumulator) (make-accumulator cons '() reverse-list->vector))

;;> An accumulator of a vector, in reverse.
(define (reverse-vector-accumulator) (make-accumulator cons '() list->vector))

;;> An accumulator of a string.
(define (string-accumulator)
  (make-accumulator (lambda (char chars) (cons (%checked-char 'string-accumulator char) chars))
                    '()
                    reverse-list->string))

(define (%checked-byte who value)
  (if (and (exact-integer? value) (<= 0 value 255)) value (%wrong-type who "a byte" value)))

;;> An accumulator of a bytevector.
(define (bytevector-accumulator)
  (make-accumulator (lambda (byte bytes) (cons (%checked-byte 'bytevector-accumulator byte) bytes))
                    '()
                    (lambda (bytes) (apply bytevector (reverse bytes)))))

(define (%filling-accumulator who target size at store!)
  (%check-index who at size)
  (make-accumulator (lambda (item index)
                      (when (= index size) (%complain who "there is no room left for" item))
                      (store! index item)
                      (+ index 1))
                    at
                    (lambda (index) target)))

;;> An accumulator that fills a vector from index `at`, and whose result is that vector.
(define (vector-accumulator! target at)
  (%filling-accumulator 'vector-accumulator! target (%vector-size 'vector-accumulator! target) at
                        (lambda (index item) (vector-set! target index item))))

;;> An accumulator that fills a bytevector from index `at`, and whose result is that bytevector.
(define (bytevector-accumulator! target at)
  (define who 'bytevector-accumulator!)
  (%filling-accumulator who target (%bytevector-size who target) at
                        (lambda (index byte) (bytevector-u8-set! target index (%checked-byte who byte)))))
