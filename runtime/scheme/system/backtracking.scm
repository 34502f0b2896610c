;;; Choices and failures, and the searches that they belong to. `search-trees.scm` has the walks.

;;> Returns each of the items in turn, each time to a branch of the search of its own.
(define (choose items)
  (cond ((null? items) (%backtrack %current-search) (%backtrack-slowly 'choose))
        ((and (pair? items) (null? (cdr items))) (%enclosing-search 'choose) (car items))
        (else (%choose %current-search %choice items %choose-slowly))))

;;> Ends this branch of the search with no solution.
(define (fail)
  (%backtrack %current-search)
  (%backtrack-slowly 'fail))

;;> Fails unless the test is true.
(define (require test)
  (unless test
    (%backtrack %current-search)
    (%backtrack-slowly 'require)))

;;> (all-solutions body ...)
;;> The list of the values of the body on every branch that does not fail, leftmost first.
(define-syntax all-solutions
  (syntax-rules () ((_ body more ...) (%search-all (lambda () body more ...)))))

(define (%search-all body)
  (define (walk root watch meter) (%reduce-solutions cons %make-solution root watch meter))
  (let flatten ((tree (%search 'all #t body walk)) (tail '()))
    (cond ((pair? tree) (flatten (car tree) (flatten (cdr tree) tail)))
          (tree (cons (%solution-value tree) tail))
          (else tail))))

;;> (count-solutions body ...)
;;> How many branches of the body do not fail.
(define-syntax count-solutions
  (syntax-rules () ((_ body more ...) (%search-count (lambda () body more ... #t)))))

(define (%search-count body)
  (define (walk root watch meter)
    (%reduce-solutions (lambda (left right) (+ left right)) (lambda (value) 1) root watch meter))
  (or (%search 'count #t body walk) 0))

;;> (first-solution body ...)
;;> The value of the body on the leftmost branch that does not fail, or #f. The rest are stopped.
(define-syntax first-solution
  (syntax-rules () ((_ body more ...) (%search-first (lambda () body more ...)))))

(define (%search-first body)
  (%search 'first #t body
           (lambda (root watch meter)
             (reset (%visit-solutions (lambda (value) (shift rest value)) root watch meter) #f))))

;;> (solution-stream body ...)
;;> The solutions as a stream: the empty list, or a pair of a solution and a promise of the rest.
(define-syntax solution-stream
  (syntax-rules () ((_ body more ...) (%search-lazily #t (lambda () body more ...) (lambda (value meter) #t)))))
