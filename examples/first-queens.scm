;; Finds the leftmost way to place queens on a board so that none attacks another.
;;
;;   saki run examples/first-queens.scm [SIZE]
;;
;; The whole tree would take years. Finding the solution stops every task to its right.
(import (saki) (saki search) (srfi 151) (input))

(define size (size-argument 27))

;; A set of columns is an integer with a bit for each. These are those that `taken` lacks.
(define (free-columns taken)
  (let collect ((column (- size 1)) (free '()))
    (cond ((< column 0) free)
          ((odd? (arithmetic-shift taken (- column))) (collect (- column 1) free))
          (else (collect (- column 1) (cons column free))))))

;; The three sets are the squares of this row that are attacked from above, and along each diagonal.
(define (place row above rightward leftward placed)
  (if (= row size)
      (reverse placed)
      (let* ((column (choose (free-columns (bitwise-ior above rightward leftward))))
             (queen (arithmetic-shift 1 column)))
        (place (+ row 1)
               (bitwise-ior above queen)
               (arithmetic-shift (bitwise-ior rightward queen) 1)
               (arithmetic-shift (bitwise-ior leftward queen) -1)
               (cons column placed)))))

(print (or (first-solution (place 0 0 0 0 '())) "no solution"))
