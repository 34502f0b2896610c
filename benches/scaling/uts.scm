;; Tree T3 of the Unbalanced Tree Search benchmark (Olivier et al., 2006): 2,000 children at the root, and
;; elsewhere 8 with probability 0.124875. Its published size is 4,112,897 nodes, and its depth 1,572.
(include "binomial.inc")
(display (tree-size 42))
(newline)
