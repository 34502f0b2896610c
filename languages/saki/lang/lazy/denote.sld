;;; The denotational semantics: finite sets of trees, approximated from {⊥} upwards.
(define-library (saki lang lazy denote)
  (export approximate milner<=?)
  (import (scheme base) (scheme lazy) (srfi 69) (only (srfi 1) any every append-map filter)
          (saki lang lazy syntax) (saki lang lazy term))
  (begin
    ;; A tree is a term made of pairs, constants, `block` and this, a call never to be unfolded.
    (define bottom (make-term 0 '()))

    (define (pair-tree? tree) (eq? (term-head tree) 'cons))
    (define (holds? status x y) (or (eq? (term-status x) status) (eq? (term-status y) status)))

    ;;; The primitives on trees

    (define (part select)
      (lambda (x)
        (cond ((pair-tree? x) (select x))
              ((eq? x bottom) bottom)
              (else block))))

    (define (tree-cons x y)
      (apply-primitive 'cons (list x y)))

    (define (tree-atom x)
      (if (or (eq? x bottom) (eq? x block))
          x
          (truth (not (or (pair-tree? x) (null? (term->datum x)))))))

    (define (tree-equal x y)
      (cond ((holds? 'blocked x y) block)
            ((holds? 'pending x y) bottom)
            (else (truth (equal? x y)))))

    ;;; Sets

    ;; Finding that two trees are the same may take as long as they are large.
    (define (distinct spend! trees)
      (if (null? (cdr trees))
          trees
          (let ((seen (make-term-table)))
            (filter (lambda (tree)
                      (spend! (+ 1 (quotient (term-size tree) 64)))
                      (and (not (hash-table-exists? seen tree))
                           (begin (hash-table-set! seen tree #t) #t)))
                    trees))))

    ;; The set for EXPRESSION when calls may nest DEPTH deep. A variable stands for a whole set,
    ;; so each use chooses anew. No set is empty, so one that is not needed can be left undone.
    (define (meaning bodies spend! expression variables depth)
      (let walk ((expression expression) (variables variables) (depth depth))
        (define (argument index) (walk (list-ref expression (+ index 1)) variables depth))
        (define (set trees) (distinct spend! trees))
        (define (lift-1 primitive) (set (map primitive (argument 0))))
        (define (lift-2 primitive)
          (let* ((xs (argument 0)) (ys (argument 1)))
            (spend! (* (length xs) (length ys)))
            (set (append-map (lambda (x) (map (lambda (y) (primitive x y)) ys)) xs))))
        (spend! 1)
        (case (car expression)
          ((quote) (list (datum->term (cadr expression))))
          ((variable) (force (list-ref variables (cadr expression))))
          ((block) (list block))
          ((car) (lift-1 (part term-first)))
          ((cdr) (lift-1 (part term-second)))
          ((atom) (lift-1 tree-atom))
          ((cons) (lift-2 tree-cons))
          ((equal) (lift-2 (lambda (x y) (spend! (min (term-size x) (term-size y))) (tree-equal x y))))
          ((or) (set (append-map argument '(0 1))))
          ((if) (set (append-map (lambda (test)
                                   (cond ((equal? test true) (argument 1))
                                         ((equal? test false) (argument 2))
                                         ((eq? test bottom) (list bottom))
                                         (else (list block))))
                                 (argument 0))))
          (else (if (= depth 0)
                    (list bottom)
                    (walk (vector-ref bodies (car expression))
                          (map (lambda (operand) (delay (walk operand variables depth)))
                               (cdr expression))
                          (- depth 1)))))))

    ;; Returns two values: an approximation of EXPRESSION's denotation, as a list of data in
    ;; which the symbols ⊥ and *B* may occur, and its number. That is STEPS, unless it would take
    ;; more than MAX-WORK; then it is the last one reached by counting up with as much work again,
    ;; or #f with {⊥} if there was none.
    (define (approximate program expression steps max-work)
      (define (attempt steps allowance)
        (call/cc
         (lambda (give-up)
           (define (spend! work)
             (set! allowance (- allowance work))
             (when (< allowance 0) (give-up #f)))
           (let ((trees (meaning (program-bodies program) spend! expression '() steps)))
             (for-each (lambda (tree) (spend! (term-size tree))) trees)
             (cons (map term->datum trees) allowance)))))
      (cond ((attempt steps max-work) => (lambda (result) (values (car result) steps)))
            (else (let count-up ((reached #f) (trees '(⊥)) (next 0) (allowance max-work))
                    (let ((result (attempt next allowance)))
                      (if result
                          (count-up next (car result) (+ next 1) (cdr result))
                          (values trees reached)))))))

    (define (tree<=? x y)
      (or (eq? x '⊥)
          (if (and (pair? x) (pair? y))
              (and (tree<=? (car x) (car y)) (tree<=? (cdr x) (cdr y)))
              (eqv? x y))))

    ;; Milner's order on two approximations.
    (define (milner<=? xs ys)
      (and (every (lambda (x) (any (lambda (y) (tree<=? x y)) ys)) xs)
           (every (lambda (y) (any (lambda (x) (tree<=? x y)) xs)) ys)))))
