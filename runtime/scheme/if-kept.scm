;;; What `system/if-kept.scm` is with a checkpoint or a cluster.

(define-syntax %if-kept
  (syntax-rules () ((_ kept otherwise) kept)))
