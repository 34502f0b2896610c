;;; Explores every outcome of merging streams of nine and eight. Measure it with `saki speedup`.
(import (scheme base) (scheme write) (saki lang fghc))

(define program
  (read-fghc-string "merge([E|Xs], Y, Z) :- true | Z = [E|Zs], merge(Xs, Y, Zs).
                     merge(X, [E|Ys], Z) :- true | Z = [E|Zs], merge(X, Ys, Zs).
                     merge([], Y, Z) :- true | Z = Y.
                     merge(X, [], Z) :- true | Z = X."
                    "merge([1,2,3,4,5,6,7,8,9], [a,b,c,d,e,f,g,h], Z)"))

(define report (explore-fghc program 'direct (fghc-limits 'direct)))

(when (report-bound report) (error (report-bound report)))

(for-each display (list (length (report-outcomes report)) " outcomes from " (report-states report) " states\n"))
