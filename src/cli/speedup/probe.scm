;; One of the independent processes of machine.rs. It calls and allocates, as a search does.

(define (tree depth) (if (= depth 0) '() (cons (tree (- depth 1)) (tree (- depth 1)))))
(define (size tree) (if (pair? tree) (+ 1 (size (car tree)) (size (cdr tree))) 0))

;; A round is far shorter than the system's time slice, so that most rounds are never descheduled.
(define depth 11)
;; Long enough to compile it, and to touch the nursery.
(define warming-seconds 1/50)
;; Long enough for many time slices.
(define measured-seconds 3/20)
;; A round that takes this many times the median was descheduled. One that collects takes two or three.
(define descheduled-factor 10)

(define (mean numbers) (/ (fold + 0 numbers) (length numbers)))
(define (now) (/ (current-jiffy) (inexact (jiffies-per-second))))

;; The seconds that each round took.
(define (rounds-for seconds)
  (let ((start (now)))
    (let loop ((before start) (times '()))
      (unless (= (size (tree depth)) (- (expt 2 depth) 1)) (error "the probe miscounted"))
      (let* ((after (now)) (times (cons (- after before) times)))
        (if (< (- after start) seconds) (loop after times) times)))))

(define (say . items)
  (for-each display items)
  (newline)
  (flush-output-port))

(rounds-for warming-seconds)
(say "ready")
(read-line)
(let* ((times (rounds-for measured-seconds))
       (median (list-ref (list-sort < times) (quotient (length times) 2)))
       (undisturbed (filter (lambda (time) (<= time (* descheduled-factor median))) times)))
  (say (/ (mean times)) " " (mean undisturbed)))
