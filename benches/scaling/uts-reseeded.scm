;; Tree T3 of uts.scm from another seed, so that a policy cannot suit one tree by luck.
(include "binomial.inc")
(display (tree-size 3))
(newline)
