;;; Explores every choice of a search for 9 queens. Measure it with `saki speedup`, from the
;;; project's root.
(import (scheme base) (saki lang lazy))

(main '("run" "--max-work" "1000000000" "examples/languages/lazy/queens.lazy"
        "queens[(1 2 3 4 5 6 7 8 9)]"))
