;;; Counters, which are added to without waiting.

;; A tally sums small integers. Other numbers go into `others`, a vector of one, so that writing
;; it does not disturb the tasks that only need the tally.
(define-record-type counter (%make-counter tally others) %counter?
  (tally %counter-tally)
  (others %counter-others))

;;> A counter with the value 0.
(define (make-counter)
  (%make-counter (%if-kept (if (%outermost?) (%make-named-tally #f) (%make-tally)) (%make-tally)) (vector 0)))

;;> Whether the value is a counter.
(define (counter? value) (%counter? value))

;;> Adds a number to the counter. Adding an exact integer of up to 18 digits never waits.
(define (counter-add! counter amount)
  (cond ((not (%counter? counter)) (%wrong-type 'counter-add! "a counter" counter))
        ((and (exact-integer? amount) (< -1000000000000000000 amount 1000000000000000000))
         (%tally-add! (%counter-tally counter) amount))
        ((number? amount)
         (let ((others (%counter-others counter)))
           (vector-set! others 0 (+ (vector-ref others 0) amount))))
        (else (%wrong-type 'counter-add! "a number" amount))))

;;> The sum of all that was added earlier in the program. It waits for that work to finish.
(define (counter-value counter)
  (unless (%counter? counter) (%wrong-type 'counter-value "a counter" counter))
  (+ (%tally-sum (%counter-tally counter)) (vector-ref (%counter-others counter) 0)))
