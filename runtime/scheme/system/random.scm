;;; SRFI 27: sources of random numbers.
;;;
;;; The generator is L'Ecuyer's MRG32k3a: the difference of two recurrences of order three, with a
;;; period near 2^191. Every product fits a fixnum. A source's state is a vector of the first
;;; recurrence's last three terms, oldest first, and then the second's.

(define %first-modulus 4294967087)
(define %second-modulus 4294944443)

(define (%first-recurrence oldest middle newest)
  (modulo (- (* 1403580 middle) (* 810728 oldest)) %first-modulus))

(define (%second-recurrence oldest middle newest)
  (modulo (- (* 527612 newest) (* 1370589 oldest)) %second-modulus))

(define-record-type %random-source
  (%make-source state)
  %source?
  (state %source-state))

(define (%checked-state who source)
  (if (%source? source) (%source-state source) (%wrong-type who "a random source" source)))

(define-syntax %step-recurrence!
  (syntax-rules ()
    ((_ recurrence state oldest middle newest)
     (let ((term (recurrence (vector-ref state oldest) (vector-ref state middle) (vector-ref state newest))))
       (vector-set! state oldest (vector-ref state middle))
       (vector-set! state middle (vector-ref state newest))
       (vector-set! state newest term)
       term))))

;; An integer below the first modulus.
(define (%draw! state)
  (let ((difference (- (%step-recurrence! %first-recurrence state 0 1 2)
                       (%step-recurrence! %second-recurrence state 3 4 5))))
    (if (< difference 0) (+ difference %first-modulus) difference)))

;; Joins draws until they span the bound, and starts again if they fall in the uneven remainder.
(define (%draw-below! state bound)
  (unless (and (exact-integer? bound) (> bound 0))
    (%wrong-type 'random-integer "a positive exact integer" bound))
  (let loop ((drawn (%draw! state)) (range %first-modulus))
    (if (< range bound)
        (loop (+ (* drawn %first-modulus) (%draw! state)) (* range %first-modulus))
        (let ((result (quotient drawn (quotient range bound))))
          (if (< result bound) result (loop (%draw! state) %first-modulus))))))

(define (%draw-real! state)
  (let ((drawn (%draw! state)))
    (/ (inexact (if (= drawn 0) %first-modulus drawn)) (inexact (+ %first-modulus 1)))))

;;; Jumping ahead. A step of a recurrence is a linear map, kept as its images of the unit vectors.

(define (%multiply-modulo left right modulus)
  (modulo (+ (* (modulo (* left (quotient right 65536)) modulus) 65536)
             (* left (remainder right 65536)))
          modulus))

(define (%apply-linear-map images terms modulus)
  (fold (lambda (image term sum)
          (map (lambda (factor total) (modulo (+ total (%multiply-modulo factor term modulus)) modulus))
               image
               sum))
        '(0 0 0)
        images
        terms))

(define (%jump recurrence modulus terms steps)
  (let loop ((images (map (lambda (unit) (append (cdr unit) (list (apply recurrence unit))))
                          '((1 0 0) (0 1 0) (0 0 1))))
             (terms terms)
             (steps steps))
    (if (= steps 0)
        terms
        (loop (map (lambda (image) (%apply-linear-map images image modulus)) images)
              (if (odd? steps) (%apply-linear-map images terms modulus) terms)
              (quotient steps 2)))))

;; The state that many steps after the fixed seed.
(define (%state-after steps)
  (let ((seed '(12345 12345 12345)))
    (list->vector (append (%jump %first-recurrence %first-modulus seed steps)
                          (%jump %second-recurrence %second-modulus seed steps)))))

;;; Sources

;;> A new random source, which starts in the same state as every other.
(define (make-random-source) (%make-source (%state-after 0)))

;;> Whether the value is a random source.
(define (random-source? value) (%source? value))

;;> The source of `random-integer` and `random-real`; it starts in the same state on every run.
(define default-random-source (make-random-source))

;;> A random integer from 0 to below `bound`, from the default source.
(define (random-integer bound) (%draw-below! (%source-state default-random-source) bound))

;;> A random inexact number strictly between 0 and 1, from the default source.
(define (random-real) (%draw-real! (%source-state default-random-source)))

;;> The state of a source, as a list that can be written and read back.
(define (random-source-state-ref source)
  (cons 'mrg32k3a (vector->list (%checked-state 'random-source-state-ref source))))

;;> Puts a source into a state that `random-source-state-ref` gave.
(define (random-source-state-set! source state)
  (define (are-terms? terms modulus)
    (and (every (lambda (term) (and (exact-integer? term) (< -1 term modulus))) terms)
         (any positive? terms)))
  (unless (and (list? state)
               (= (length state) 7)
               (eq? (car state) 'mrg32k3a)
               (are-terms? (take (cdr state) 3) %first-modulus)
               (are-terms? (drop (cdr state) 3) %second-modulus))
    (%wrong-type 'random-source-state-set! "the state of a random source" state))
  (vector-copy! (%checked-state 'random-source-state-set! source) 0 (list->vector (cdr state))))

;;> Puts a source into a state that depends on the clock, and so differs between runs.
(define (random-source-randomize! source)
  (%checked-state 'random-source-randomize! source)
  (random-source-pseudo-randomize! source (exact (floor (* (current-second) 1e6))) (current-jiffy)))

;;> Puts a source at the start of substream `j` of stream `i`; substreams are 2^76 draws long, and 2^51 make a stream.
(define (random-source-pseudo-randomize! source i j)
  (%check-count 'random-source-pseudo-randomize! i)
  (%check-count 'random-source-pseudo-randomize! j)
  (vector-copy! (%checked-state 'random-source-pseudo-randomize! source)
                0
                (%state-after (+ (arithmetic-shift i 127) (arithmetic-shift j 76)))))

;;> A procedure like `random-integer` that draws from `source`.
(define (random-source-make-integers source)
  (let ((state (%checked-state 'random-source-make-integers source)))
    (lambda (bound) (%draw-below! state bound))))

;;> A procedure like `random-real` that draws from `source`; its results are at most `unit` apart, and as exact.
(define random-source-make-reals
  (case-lambda
    ((source)
     (let ((state (%checked-state 'random-source-make-reals source)))
       (lambda () (%draw-real! state))))
    ((source unit)
     (unless (and (real? unit) (< 0 unit 1))
       (%wrong-type 'random-source-make-reals "a number between 0 and 1" unit))
     (let* ((state (%checked-state 'random-source-make-reals source))
            (wanted (ceiling (/ 1 (exact unit))))
            ;; Finer steps than a float has could round to 1.
            (steps (if (exact? unit) wanted (min wanted (expt 2 53))))
            (divisor (if (exact? unit) steps (inexact steps))))
       (lambda () (/ (+ (%draw-below! state (- steps 1)) 1) divisor))))))
