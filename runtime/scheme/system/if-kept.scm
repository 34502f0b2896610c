;;; With a checkpoint or a cluster, `../if-kept.scm` takes the place of this file.

(define-syntax %if-kept
  (syntax-rules () ((_ kept otherwise) otherwise)))
