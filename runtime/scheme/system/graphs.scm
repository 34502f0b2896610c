;;; Breadth-first searches. A level is a list of the blocks of a visited set. What an entry has
;;; beside its state is the path to the state before it, last first, if paths are wanted.

(define (%first-level start)
  (%add-visits (%no-visits) (list (vector (%make-entry (%equal-hash start) start '())))))

(define (%path-to entry) (cdr entry))

(define (%block-entries block tail)
  (let collect ((index (- (vector-length block) 1)) (entries tail))
    (cond ((< index 0) entries)
          ((vector-ref block index) => (lambda (entry) (collect (- index 1) (cons entry entries))))
          (else (collect (- index 1) entries)))))

;; The level, with its blocks gathered into lists that each have enough entries to be worth a new block.
(define (%gather-blocks level)
  (let gather ((blocks (reverse level)) (group '()) (size 0) (groups '()))
    (cond ((null? blocks) (if (null? group) groups (cons group groups)))
          ((>= (* 2 size) %block-size) (gather blocks '() 0 (cons group groups)))
          (else (gather (cdr blocks) (cons (car blocks) group) (+ size (vector-length (car blocks))) groups)))))

;; Two values: the set with the next level in it, and that level.
(define (%next-level who visited level successors paths? watch)
  (define (reach entry)
    (let ((states (successors (%entry-state entry)))
          (path (and paths? (%path-to entry))))
      (let collect ((rest states))
        (%if-pair (who states rest)
          (let ((code (%equal-hash (car rest))))
            (if (%visit-of visited code (car rest))
                (collect (cdr rest))
                (cons (%make-entry code (car rest) path) (collect (cdr rest)))))
          '()))))
  (define (expand group)
    (%give-up-if-late watch)
    (let ((entries (fold-right %block-entries '() group)))
      (%blocks-of (concatenate (%map-evenly reach entries (length entries))))))
  (let ((groups (%gather-blocks level)))
    (%add-visits visited (concatenate (%map-evenly expand groups (length groups))))))

(define (%level-size level)
  (define (block-size block)
    (do ((index 0 (+ index 1)) (size 0 (if (vector-ref block index) (+ size 1) size)))
        ((= index (vector-length block)) size)))
  (%reduce-evenly + block-size level (length level)))

;;> How many states lie 0, 1, 2 ... steps from the start, where `successors` lists those one step from a state.
(define (level-sizes start successors)
  (%check-procedure 'level-sizes successors)
  (let ((watch (%watch-for-search)))
    (let-values (((visited level) (%first-level start)))
      (let search ((visited visited) (level level) (sizes '()))
        (if (null? level)
            (reverse sizes)
            (let ((size (%level-size level)))
              (let-values (((visited next) (%next-level 'level-sizes visited level successors #f watch)))
                (search visited next (cons size sizes)))))))))

(define (%first-goal level goal?)
  (%with-exit leave
    (define (test entry)
      (when (goal? (%entry-state entry)) (leave entry)))
    (define (test-block block)
      (let ((entries (%block-entries block '())))
        (unless (null? entries) (%visit-in-order test entries (length entries)))))
    (%visit-in-order test-block level (length level))
    #f))

;;> The states on the leftmost shortest path from the start to one that satisfies `goal?`, or #f.
(define (shortest-path start successors goal?)
  (%check-procedures 'shortest-path successors goal?)
  (let ((watch (%watch-for-search)))
    (let-values (((visited level) (%first-level start)))
      (let search ((visited visited) (level level))
        (cond ((null? level) #f)
              ((%first-goal level goal?) => (lambda (entry) (reverse (%path-to entry))))
              (else (let-values (((visited next) (%next-level 'shortest-path visited level successors #t watch)))
                      (search visited next))))))))
