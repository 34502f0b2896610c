;;; Explores every outcome of merging two streams of nine. Measure it with `saki speedup`.
(import (scheme base) (scheme write) (saki lang fghc))

(define program
  (read-fghc-string "merge([E|Xs], Y, Z) :- true | Z = [E|Zs], merge(Xs, Y, Zs).
                     merge(X, [E|Ys], Z) :- true | Z = [E|Zs], merge(X, Ys, Zs).
                     merge([], Y, Z) :- true | Z = Y.
                     merge(X, [], Z) :- true | Z = X."
                    "merge([1,2,3,4,5,6,7,8,9], [a,b,c,d,e,f,g,h,i], Z)"))

(define report (explore-fghc program 'direct (fghc-limits 'direct)))

(for-each display (list (length (report-outcomes report)) " outcomes from " (report-states report) " states\n"))
