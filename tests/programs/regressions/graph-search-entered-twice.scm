;; Each return from `successors` goes on with its own visited states.
(import (saki) (saki search) (saki graph))
(write (all-solutions
  (level-sizes 0 (lambda (n) (cond ((= n 0) (choose '((1 2 3) (3) (2 3 1)))) ((< n 10) (list (+ n 10))) (else '()))))))
(newline)
