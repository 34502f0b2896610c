;;; Breadth-first searches. A level is a list of the blocks of a visited set. An item is a state, or
;;; where paths are wanted, the path to one with the last state first.

(define (%first-level item state-of)
  (%add-visits (%no-visits state-of) (%blocks-of (list (%equal-hash (state-of item)) item))))

(define (%block-items block tail)
  (let collect ((place (- (vector-length block) 2)) (items tail))
    (cond ((< place 0) items)
          ((vector-ref block place) (collect (- place 2) (cons (vector-ref block (+ place 1)) items)))
          (else (collect (- place 2) items)))))

;; The level, with its blocks gathered into lists that each have enough entries to be worth a new block.
(define (%gather-blocks level)
  (let gather ((blocks (reverse level)) (group '()) (size 0) (groups '()))
    (cond ((null? blocks) (if (null? group) groups (cons group groups)))
          ((>= (* 2 size) %longest-block) (gather blocks '() 0 (cons group groups)))
          (else (gather (cdr blocks) (cons (car blocks) group) (+ size (vector-length (car blocks))) groups)))))

;; Two values: the set with the next level in it, and that level.
(define (%next-level who visited level successors paths? watch)
  (define (reach item)
    (let ((states (successors (if paths? (car item) item))))
      (let collect ((rest states))
        (%if-pair (who states rest)
          (cons* (%equal-hash (car rest)) (if paths? (cons (car rest) item) (car rest)) (collect (cdr rest)))
          '()))))
  (define (expand group)
    (%give-up-if-late watch)
    (let ((items (fold-right %block-items '() group)))
      (%unvisited-blocks visited (concatenate (%map-evenly reach items (length items))))))
  (let ((groups (%gather-blocks level)))
    (%add-visits visited (concatenate (%inwardly (%map-evenly expand groups (length groups)))))))

;;> How many states lie 0, 1, 2 ... steps from the start, where `successors` lists those one step from a state.
(define (level-sizes start successors)
  (define watch (%watch-for-search))
  (define (block-size block) (length (%block-items block '())))
  (%check-procedure 'level-sizes successors)
  (let-values (((visited level) (%first-level start values)))
    (let search ((visited visited) (level level) (sizes '()))
      (if (null? level)
          (reverse sizes)
          (let ((size (%reduce-evenly + block-size level (length level))))
            (let-values (((visited next) (%next-level 'level-sizes visited level successors #f watch)))
              (search visited next (cons size sizes))))))))

(define (%first-goal level goal?)
  (%with-exit leave
    (define (test path)
      (when (goal? (car path)) (leave path)))
    (define (test-block block)
      (let ((paths (%block-items block '())))
        (unless (null? paths) (%visit-in-order test paths (length paths)))))
    (%visit-in-order test-block level (length level))
    #f))

;;> The states on the leftmost shortest path from the start to one that satisfies `goal?`, or #f.
(define (shortest-path start successors goal?)
  (define watch (%watch-for-search))
  (%check-procedures 'shortest-path successors goal?)
  (let-values (((visited level) (%first-level (list start) car)))
    (let search ((visited visited) (level level))
      (cond ((null? level) #f)
            ((%inwardly (%first-goal level goal?)) => reverse)
            (else (let-values (((visited next) (%next-level 'shortest-path visited level successors #t watch)))
                    (search visited next)))))))
