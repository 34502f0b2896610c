;;; Explores every order of reduction of 6 * 5. Measure it with `saki speedup`.
(import (scheme base) (saki lang arith))

(main (list "graph" (term->string (times (numeral 6) (numeral 5)))))
