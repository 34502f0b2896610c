;; An error in a list procedure names the procedure.
(import (saki) (srfi 1))
(include "../show.ss")

(define ring (circular-list 1))
(show (iota -1) (iota 2 'a) (list-tabulate 1.5 -) (first '()) (third '(1 2)) (take '(1) 2) (drop '(1) 2) (take '(1) 'a)
      (take-right ring 1) (drop-right '(1) 2) (split-at '(1) 2) (last '()) (length+ '(1 . 2)) (null-list? 1)
      (fold + 0 'a) (fold + 0 '(1) 2) (fold-right + 0 '(1 . 2)) (reduce + 0 #(1)) (append-map list "s")
      (filter odd? '(1 . 2)) (partition odd? 1) (find even? '(1 . 2)) (any even? '(1 . 2)) (every odd? 1)
      (delete 1 2) (delete-duplicates 1) (alist-copy '(1)) (alist-delete 1 '(1)) (zip '(1) 2) (concatenate 1))
