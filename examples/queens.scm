;; Counts the ways to place queens on a board so that none attacks another.
;;
;;   saki run examples/queens.scm [SIZE]
;;
;; There is a future at every node of the search, and no cutoff.
(import (saki) (input))

;; `placed` has the columns of the queens in the rows above, nearest first.
(define (safe? column placed)
  (let check ((rest placed) (distance 1))
    (or (null? rest)
        (let ((other (car rest)))
          (and (not (= other column))
               (not (= other (+ column distance)))
               (not (= other (- column distance)))
               (check (cdr rest) (+ distance 1)))))))

(define (solutions size row placed)
  (if (= row size)
      1
      (let try ((column 0))
        (cond ((= column size) 0)
              ((safe? column placed)
               (+ (future (solutions size (+ row 1) (cons column placed)))
                  (try (+ column 1))))
              (else (try (+ column 1)))))))

(define size (size-argument 13))
(print size " queens: " (solutions size 0 '()) " solutions")
