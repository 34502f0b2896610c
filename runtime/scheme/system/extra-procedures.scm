;;; Small procedures that other Schemes have built in.

;;> The number plus one.
(define (1+ number) (+ number 1))

;;> The number minus one.
(define (1- number) (- number 1))

;;> The number minus one.
(define (-1+ number) (- number 1))

;;> The number plus one.
(define (add1 number) (+ number 1))

;;> The number minus one.
(define (sub1 number) (- number 1))

;;> The number plus one.
(define (inc number) (+ number 1))

;;> The number minus one.
(define (dec number) (- number 1))

;;> A number from 0, or from `start`, up to but not including `end`: an exact integer if they are, and
;;> otherwise a float. The default `end` is 1.0. It draws from a source of SRFI 27, by default the default one.
(define random
  (case-lambda
    (() (random-real))
    ((end) (%random-below default-random-source end))
    ((start end)
     (cond ((random-source? end) (%random-below end start))
           ((and (real? start) (real? end) (< start end))
            (+ start (%random-below default-random-source (- end start))))
           (else (%complain 'random "expected a start below an end, got" start end))))))

(define (%random-below source end)
  (cond ((not (and (real? end) (positive? end) (finite? end))) (%wrong-type 'random "a positive number" end))
        ((exact-integer? end) (%draw-below! (%source-state source) end))
        (else (* end (%draw-real! (%source-state source))))))

;;> Restarts the default source of random numbers from a state that depends only on the exact integer.
(define (random-seed seed)
  (unless (exact-integer? seed) (%wrong-type 'random-seed "an exact integer" seed))
  (random-source-pseudo-randomize! default-random-source (abs seed) 0))

;;> The seconds since some moment in this run, as a float.
(define (runtime) (/ (inexact (current-jiffy)) (jiffies-per-second)))

;;> The whole milliseconds since some moment in this run.
(define (real-time) (quotient (* 1000 (current-jiffy)) (jiffies-per-second)))

;;> The same as `real-time`: it does not add up the workers' time.
(define cpu-time real-time)

;;> The same as `real-time`.
(define current-milliseconds real-time)

;;> The quotient of R6RS, whose remainder is never negative.
(define (div dividend divisor)
  (if (negative? divisor) (- (floor (/ dividend (- divisor)))) (floor (/ dividend divisor))))

;;> What `div` leaves over.
(define (mod dividend divisor)
  (if (and (integer? dividend) (integer? divisor))
      (modulo dividend (abs divisor))
      (- dividend (* divisor (div dividend divisor)))))

;;> The procedure that calls the last of the procedures, and then each earlier one on the results.
(define (compose . procedures)
  (define (link outer inner)
    (case-lambda
      ((argument) (call-with-values (lambda () (inner argument)) outer))
      (arguments (call-with-values (lambda () (apply inner arguments)) outer))))
  (for-each (lambda (value) (unless (procedure? value) (%wrong-type 'compose "a procedure" value))) procedures)
  (reduce-right link values procedures))

;;> The value itself.
(define (identity value) value)

;;> The unspecified value.
(define (void . ignored) (if #f #f))

;;> `#t`.
(define true #t)

;;> `#f`.
(define false #f)

;;> The empty list.
(define nil '())

;;> The same as `call/cc`, for a continuation that is only used to escape.
(define (call/ec receiver) (call/cc receiver))

;;> (sort sequence less?)
;;> A new list or vector of the elements in the order of `less?`; equal ones keep their order. The arguments
;;> may come in either order, and `less?` is `<` if it is left out.
(define sort
  (%sorter 'sort list-sort vector-sort))

;;> (sort! sequence less?)
;;> As `sort`, but it puts the elements back in the list or vector, and returns that.
(define sort!
  (%sorter 'sort!
           (lambda (less? items)
             (pair-for-each (lambda (place sorted) (set-car! place (car sorted))) items (list-sort less? items))
             items)
           (lambda (less? items)
             (vector-sort! less? items)
             items)))

(define-syntax %sorter
  (syntax-rules ()
    ((_ who of-list of-vector)
     (let ((in-order (lambda (less? items)
                       (cond ((not (procedure? less?)) (%wrong-type who "a procedure to compare with" less?))
                             ((list? items) (of-list less? items))
                             ((vector? items) (of-vector less? items))
                             (else (%wrong-type who "a list or a vector" items))))))
       (case-lambda
         ((items) (in-order < items))
         ((first second) (if (procedure? first) (in-order first second) (in-order second first))))))))

;;> Whether the value is anything but a pair.
(define (atom? value) (not (pair? value)))

;;> The same as `take`.
(define (list-head items count) (take items count))

;;> The elements from `start` up to but not including `end`.
(define (sublist items start end) (drop (take items end) start))

;;> Combines the result so far with the next element of each list, from the left: `(combine result item ...)`.
(define fold-left
  (case-lambda
    ((combine initial items) (fold (lambda (item result) (combine result item)) initial items))
    ((combine initial items . more)
     (fold (lambda (row result) (apply combine result row)) initial (apply map list items more)))))

;;> The same as `every`.
(define andmap every)

;;> The same as `any`.
(define ormap any)

;;> The same as `every`.
(define for-all every)

;;> The same as `any`.
(define exists any)

;;> The first pair of an association list whose key satisfies the predicate, or `#f`.
(define (assp wanted? entries) (find (lambda (entry) (wanted? (car entry))) entries))

;;> The same as `find-tail`.
(define (memp wanted? items) (find-tail wanted? items))

;;> The same as `remove`.
(define (remp unwanted? items) (remove unwanted? items))

;;> The list without the elements that are `eq?` to the value.
(define (remq value items) (remove (lambda (item) (eq? item value)) items))

;;> The list without the elements that are `eqv?` to the value.
(define (remv value items) (remove (lambda (item) (eqv? item value)) items))

;;> The leaves of a tree of pairs, from left to right, without the empty lists.
(define (flatten tree)
  (let gather ((tree tree) (later '()))
    (cond ((null? tree) later)
          ((pair? tree) (gather (car tree) (gather (cdr tree) later)))
          (else (cons tree later)))))

(define-record-type %boxed (%make-box value) %box?
  (value %box-value %set-box-value!))

(define (%checked-box who value)
  (if (%box? value) value (%wrong-type who "a box" value)))

;;> A new box, which holds one value.
(define (box value) (%make-box value))

;;> Whether the value is a box.
(define (box? value) (%box? value))

;;> What a box holds.
(define (unbox box) (%box-value (%checked-box 'unbox box)))

;;> Puts the value in a box.
(define (set-box! box value) (%set-box-value! (%checked-box 'set-box! box) value))
