;;; Parallel maps, backtracking, branch and bound, and counters. `docs/search.md` is the manual.
(define-library (saki search)
  (import (scheme base) (scheme case-lambda) (scheme inexact) (scheme lazy)
          (only (saki system)
                future reset shift %bindings %call-with-chain %check-count %complain %enter %not-a-list
                %resets %wrong-type %make-tally %tally-add! %tally-bound %tally-lower! %tally-sum
                %inner-parameter-ref stream-null? stream-car stream-cdr stream->list))
  (export par-map par-for-each par-vector-map par-reduce par-find
          choose fail require all-solutions count-solutions first-solution best-solution at-least
          solution-stream stream-null? stream-car stream-cdr stream->list
          make-counter counter? counter-add! counter-value)
  (begin
    ;;; Ways to share out the first `count` items of a list, where `count` is at least 1.

    (define (skip items count)
      (if (= count 0) items (skip (cdr items) (- count 1))))

    (define (reduce-evenly combine f items count)
      (if (= count 1)
          (f (car items))
          (let* ((half (quotient count 2))
                 (left (future (reduce-evenly combine f items half)))
                 (right (reduce-evenly combine f (skip items half) (- count half))))
            (combine left right))))

    ;; Nothing looks at a future's value, so a task that runs ahead goes straight on to what follows.
    (define (visit-evenly visit items count)
      (if (= count 1)
          (visit (car items))
          (let ((half (quotient count 2)))
            (future (visit-evenly visit items half))
            (visit-evenly visit (skip items half) (- count half)))))

    ;; For a visit that may escape, which makes the far half a poor bet. Each block is a sixteenth
    ;; of all before it: near enough to be needed, and soon large enough to be worth a task.
    (define (visit-nearest-first visit items count)
      (let next-block ((items items) (done 0))
        (let ((size (+ 1 (quotient done 16))))
          (cond ((< (+ done size) count)
                 (future (visit-evenly visit items size))
                 (next-block (skip items size) (+ done size)))
                (else (visit-evenly visit items (- count done)))))))

    (define (checked-length who items)
      (if (list? items) (length items) (%not-a-list who items)))

    (define (check-procedure who value)
      (unless (procedure? value) (%wrong-type who "a procedure" value)))

    ;;; Maps.

    ;;> The list of the results of calling f on each item, in parallel.
    (define (par-map f items)
      (check-procedure 'par-map f)
      (let ((count (checked-length 'par-map items)))
        (if (= count 0)
            '()
            (let flatten ((tree (reduce-evenly cons f items count)) (count count) (tail '()))
              (if (= count 1)
                  (cons tree tail)
                  (let ((half (quotient count 2)))
                    (flatten (car tree) half (flatten (cdr tree) (- count half) tail))))))))

    ;;> Calls f on each item, in parallel. Its effects happen in the order of the list.
    (define (par-for-each f items)
      (check-procedure 'par-for-each f)
      (let ((count (checked-length 'par-for-each items)))
        (unless (= count 0) (visit-evenly f items count))
        (if #f #f)))

    ;;> The vector of the results of calling f on each element, in parallel.
    (define (par-vector-map f elements)
      (check-procedure 'par-vector-map f)
      (unless (vector? elements) (%wrong-type 'par-vector-map "a vector" elements))
      (list->vector (par-map f (vector->list elements))))

    ;;> Combines identity and the results of f on each item, in parallel. combine should be associative.
    (define (par-reduce combine identity f items)
      (check-procedure 'par-reduce combine)
      (check-procedure 'par-reduce f)
      (let ((count (checked-length 'par-reduce items)))
        (if (= count 0)
            identity
            (combine identity (reduce-evenly combine f items count)))))

    ;;> The leftmost item that satisfies pred, or #f. Finding it stops the tests of the rest.
    (define (par-find pred items)
      (check-procedure 'par-find pred)
      (let ((count (checked-length 'par-find items)))
        (and (> count 0)
             ;; It leaves as `guard` does, to its own frame in the current continuation. A `reset`
             ;; or `call/cc` here would get in the way of a `shift` or `choose` inside pred.
             (%call-with-chain
              (lambda (chain)
                (define (test item)
                  (when (pred item) (%enter (%resets) chain (%bindings) (lambda () item))))
                (visit-nearest-first test items count)
                #f)))))

    ;;; Backtracking.
    ;;;
    ;;; A body runs in a `reset` until it comes to a node of its search tree: a solution, a choice,
    ;;; or #f for a failure. Each kind of search is a walk of that tree. The futures are in the
    ;;; walk, outside the body's `reset`, so a task that runs ahead is not confined to one choice.

    (define-record-type solution (make-solution value) solution?
      (value solution-value))

    ;; `resume` takes one of the items to the next node.
    (define-record-type choice (make-choice resume items count) choice?
      (resume choice-resume)
      (items choice-items)
      (count choice-count))

    ;; Bound inside the body's `reset`: to its incumbent in `best-solution`, and otherwise to #t.
    (define current-search (make-parameter #f))

    (define (root search body)
      (reset (parameterize ((current-search search)) (make-solution (body)))))

    ;; Only the bindings inside the nearest `reset` count, since that is as far as `shift` reaches.
    (define (enclosing-search who)
      (cond ((%inner-parameter-ref current-search))
            ((current-search) (%complain who "there is a reset between this call and its search"))
            (else (%complain who "called outside a search, such as all-solutions"))))

    (define (not-a-node value)
      (error "a shift inside a search needs a reset inside that search; this one returned" value))

    (define (abandon who)
      (enclosing-search who)
      (shift resume #f))

    ;;> Returns each of the items in turn, each time to a branch of the search of its own.
    (define (choose items)
      (enclosing-search 'choose)
      (let ((count (checked-length 'choose items)))
        (cond ((> count 1) (shift resume (make-choice resume items count)))
              ((= count 1) (car items))
              (else (shift resume #f)))))

    ;;> Ends this branch of the search with no solution.
    (define (fail) (abandon 'fail))

    ;;> Fails unless the test is true.
    (define (require test)
      (unless test (abandon 'require)))

    ;; Combines `found` of each solution under the node. #f stands for none, and is never combined.
    (define (reduce-solutions combine found node)
      (define (combine-any left right)
        (if (and left right) (combine left right) (or left right)))
      (let walk ((node node))
        (cond ((not node) #f)
              ((choice? node)
               (let ((resume (choice-resume node)))
                 (reduce-evenly combine-any (lambda (item) (walk (resume item)))
                                (choice-items node) (choice-count node))))
              ((solution? node) (found (solution-value node)))
              (else (not-a-node node)))))

    (define (visit-solutions found node)
      (let walk ((node node))
        (cond ((not node) #f)
              ((choice? node)
               (let ((resume (choice-resume node)))
                 (visit-nearest-first (lambda (item) (walk (resume item)))
                                      (choice-items node) (choice-count node))))
              ((solution? node) (found (solution-value node)))
              (else (not-a-node node)))))

    ;;> (all-solutions body ...)
    ;;> The list of the values of the body on every branch that does not fail, leftmost first.
    (define-syntax all-solutions
      (syntax-rules () ((_ body more ...) (search-all (lambda () body more ...)))))

    (define (search-all body)
      (let flatten ((tree (reduce-solutions cons make-solution (root #t body))) (tail '()))
        (cond ((pair? tree) (flatten (car tree) (flatten (cdr tree) tail)))
              (tree (cons (solution-value tree) tail))
              (else tail))))

    ;;> (count-solutions body ...)
    ;;> How many branches of the body do not fail.
    (define-syntax count-solutions
      (syntax-rules () ((_ body more ...) (search-count (lambda () body more ... #t)))))

    (define (search-count body)
      (or (reduce-solutions (lambda (left right) (+ left right)) (lambda (value) 1) (root #t body)) 0))

    ;;> (first-solution body ...)
    ;;> The value of the body on the leftmost branch that does not fail, or #f. The rest are stopped.
    (define-syntax first-solution
      (syntax-rules () ((_ body more ...) (search-first (lambda () body more ...)))))

    (define (search-first body)
      (reset (visit-solutions (lambda (value) (shift rest value)) (root #t body))
             #f))

    ;;; Streams.

    ;;> (solution-stream body ...)
    ;;> The solutions as a stream: the empty list, or a pair of a solution and a promise of the rest.
    (define-syntax solution-stream
      (syntax-rules () ((_ body more ...) (search-lazily (lambda () body more ...)))))

    ;; `rest` holds the walk's futures, so idle workers search on in it before it is called.
    (define (search-lazily body)
      (reset (visit-solutions (lambda (value) (shift rest (cons value (delay (rest #f))))) (root #t body))
             '()))

    ;;; Branch and bound.

    ;; The tally's bound is no less than the cost of some solution to the left of whoever reads it.
    (define-record-type incumbent (make-incumbent tally) incumbent?
      (tally incumbent-tally set-incumbent-tally!))

    (define (cost? value)
      (and (real? value) (not (nan? value))))

    ;; A flonum that is no less than the cost, and as near as makes no difference.
    (define (round-up cost)
      (let ((nearest (inexact cost)))
        (cond ((>= nearest cost) nearest)
              ((infinite? nearest) -1.7976931348623157e308)
              (else (+ nearest (max 5e-324 (* (abs nearest) 2.220446049250313e-16)))))))

    ;;> (best-solution body ...)
    ;;> The leftmost cheapest of the (cost . anything) pairs that the body returns, or #f.
    (define-syntax best-solution
      (syntax-rules () ((_ body more ...) (search-best (lambda () body more ...)))))

    (define (search-best body)
      (define search (make-incumbent #f))
      (define (cheaper left right)
        (if (< (car right) (car left)) right left))
      (define (found value)
        (unless (and (pair? value) (cost? (car value)))
          (%wrong-type 'best-solution "the body to return (cost . anything) with a real cost" value))
        (%tally-lower! (incumbent-tally search) (round-up (car value)))
        value)
      ;; A continuation that comes back in must not be pruned by solutions that it has left behind.
      (dynamic-wind (lambda () (set-incumbent-tally! search (%make-tally)))
                    (lambda () (reduce-solutions cheaper found (root search body)))
                    (lambda () #f)))

    ;;> Declares that no solution of this branch costs less, so that it may fail if it cannot win.
    (define (at-least cost)
      (let ((search (enclosing-search 'at-least)))
        (unless (incumbent? search) (%complain 'at-least "the nearest search is not a best-solution"))
        (unless (cost? cost) (%wrong-type 'at-least "a real number" cost))
        (let ((bound (%tally-bound (incumbent-tally search))))
          (when (and (>= cost bound) (< bound +inf.0))
            (shift resume #f)))))

    ;;; Counters.

    ;; A tally sums small integers. Other numbers go into `others`, a vector of one, so that writing
    ;; it does not disturb the tasks that only need the tally.
    (define-record-type counter (new-counter tally others) is-counter?
      (tally counter-tally)
      (others counter-others))

    ;;> A counter with the value 0.
    (define (make-counter) (new-counter (%make-tally) (vector 0)))

    ;;> Whether the value is a counter.
    (define (counter? value) (is-counter? value))

    ;;> Adds a number to the counter. Adding an exact integer of up to 18 digits never waits.
    (define (counter-add! counter amount)
      (cond ((not (is-counter? counter)) (%wrong-type 'counter-add! "a counter" counter))
            ((and (exact-integer? amount) (< -1000000000000000000 amount 1000000000000000000))
             (%tally-add! (counter-tally counter) amount))
            ((number? amount)
             (let ((others (counter-others counter)))
               (vector-set! others 0 (+ (vector-ref others 0) amount))))
            (else (%wrong-type 'counter-add! "a number" amount))))

    ;;> The sum of all that was added earlier in the program. It waits for that work to finish.
    (define (counter-value counter)
      (unless (is-counter? counter) (%wrong-type 'counter-value "a counter" counter))
      (+ (%tally-sum (counter-tally counter)) (vector-ref (counter-others counter) 0)))))
