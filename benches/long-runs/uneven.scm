;; Counts the partitions of 78. Nearly all the tree lies under a few of the first choice's items, and so on down.
(import (saki) (saki search) (srfi 1))
(define (split rest largest)
  (when (> rest 0)
    (let ((part (choose (iota (min rest largest) 1))))
      (split (- rest part) part))))
(display (count-solutions (split 78 78)))
(newline)
