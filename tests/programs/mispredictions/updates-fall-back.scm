;; Each kind of update meets what it cannot keep as a difference, and must do as the program says.
(define (spin n) (if (> n 0) (spin (- n 1))))
;; Calls (step i) on each leaf of a tree of futures, in order.
(define (each-leaf count step)
  (let halve ((low 0) (high count))
    (if (= (+ low 1) high)
        (begin (spin 40) (step low))
        (let ((middle (quotient (+ low high) 2)))
          (future (halve low middle))
          (halve middle high)))))
(define (show x) (write x) (newline))

(define sum 0)
(each-leaf 3000 (lambda (i) (set! sum (+ sum (if (= i 1700) 0.1 (* i 7))))))
(show sum)

(define wide (- (expt 2 60) 2500))
(each-leaf 3000 (lambda (i) (set! wide (+ 1 wide))))
(show wide)

(define huge 0)
(each-leaf 3000 (lambda (i) (set! huge (- huge (expt 2 (if (odd? i) 52 58))))))
(show huge)

(define inexact-sum 1e15)
(each-leaf 3000 (lambda (i) (set! inexact-sum (+ inexact-sum (if (even? i) 0.07 (- 1000 i))))))
(show (exact inexact-sum))

(define zero -0.0)
(each-leaf 3000 (lambda (i) (set! zero (+ zero (if (= i 2000) 0.0 -0.0)))))
(show zero)

(define most 0)
(define least 9000)
(each-leaf 3000 (lambda (i)
                  (set! most (max most (if (= i 1900) 2.5 (modulo (* i 37) 1001))))
                  (let ((cost (if (= i 2100) 1.0 (+ 1 (modulo (* i 37) 1001)))))
                    (when (< cost least) (set! least cost)))))
(show (list most least))

(define latest 1.0)
(each-leaf 3000 (lambda (i) (let ((score (if (= i 2222) 5 (min 5.0 (/ i 500.0))))) (when (>= score latest) (set! latest score)))))
(show latest)

;; The total is no number for a while, and is then put right before anything reads it.
(define fragile 0)
(define errors '())
(each-leaf 3000 (lambda (i)
                  (cond ((= i 1400) (set! fragile 'broken))
                        ((= i 1600) (set! fragile 0))
                        (else (guard (e (#t (set! errors (cons i errors)))) (set! fragile (+ fragile 1)))))))
(show (list fragile (length errors) (car errors)))

;; The operand changes the total after that has been read.
(define nested 0)
(define (bump! i) (when (= 0 (modulo i 400)) (set! nested (+ nested 1000))) (if (< i 0) (bump! (+ i 1)) 1))
(each-leaf 3000 (lambda (i) (set! nested (+ nested (bump! i)))))
(show nested)

;; The operand returns twice, and each time is added to what was read once.
(define twice 0)
(each-leaf 1000 (lambda (i) (reset (set! twice (+ twice (shift k (k 5) (k 1)))))))
(show twice)

;; The read fails before the operand would.
(define counts (make-vector 4 0))
(define causes '())
(each-leaf 3000 (lambda (i)
                  (let ((index (if (= i 2500) 4 (modulo i 4))) (pair (if (= i 2500) '() '(1))))
                    (guard (e ((error-object? e) (set! causes (cons (error-object-message e) causes))))
                      (vector-set! counts index (+ (vector-ref counts index) (car pair)))))))
(show (list counts causes))

;; A list that is pushed on, emptied, and now and then looked at.
(define stack '())
(define lengths '())
(each-leaf 3000 (lambda (i)
                  (set! stack (cons i stack))
                  (when (= 0 (modulo i 700)) (set! lengths (cons (length stack) lengths)))
                  (when (= i 1000) (set! stack '()))))
(show (list (length stack) lengths (apply + stack)))

;; Another task leaves an exact number in the slot that is no fixnum.
(define highest 0)
(each-leaf 3000 (lambda (i) (if (= i 1) (set! highest (expt 2 70)) (set! highest (max highest i)))))
(show highest)

;; Infinities cancel, and `max` then keeps what that gives.
(define extreme 1.0)
(each-leaf 3000 (lambda (i)
                  (cond ((= i 2001) (set! extreme (+ extreme +inf.0)))
                        ((= i 2002) (set! extreme (- extreme +inf.0)))
                        (else (set! extreme (max extreme 2.0))))))
(show extreme)

;; Inexact amounts are added to an exact total one by one, and each is rounded away.
(define rounded (expt 2 53))
(each-leaf 3000 (lambda (i) (set! rounded (+ rounded (if (< i 2990) 0 1.0)))))
(show (exact rounded))

;; What a push conses onto is several values, which no placeholder can stand for.
(define pile '())
(define piles (make-vector 1000 #f))
(each-leaf 1000 (lambda (i)
                  (set! pile (cons i pile))
                  (vector-set! piles i pile)
                  (set! pile (values 1 2))))
(show (apply + (map (lambda (pile) (length (call-with-values (lambda () (cdr pile)) list))) (vector->list piles))))
