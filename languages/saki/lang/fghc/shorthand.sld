;;; Arithmetic in an argument: p(N - 1) is short for `M := N - 1, p(M)` where p needs an integer.
;;;
;;; Anywhere else N - 1 is a term like any other, which a program may build and take apart.
(define-library (saki lang fghc shorthand)
  (export expand-shorthand integer-expression?)
  (import (scheme base) (only (srfi 1) any append-map every filter-map iota) (srfi 69)
          (saki lang failure) (only (saki lang concurrent arithmetic) operator-precedence)
          (saki lang fghc term) (saki lang fghc syntax) (saki lang fghc flat))
  (begin
    (define (operation? term)
      (and (= (term-arity term) 2) (operator-precedence (term-functor term))))

    ;; Whether TERM is an operation on integers, on variables of a clause, or on more of the same.
    (define (integer-expression? term)
      (and (operation? term)
           (every (lambda (operand) (or (exact-integer? operand) (slot? operand) (integer-expression? operand)))
                  (map dereference (term-arguments term)))))

    ;; A place is an argument of a predicate. This pairs each argument of GOAL with its place.
    (define (placed-arguments goal)
      (let ((arity (length (goal-arguments goal))))
        (map (lambda (argument index) (cons argument (list (goal-name goal) arity index)))
             (goal-arguments goal) (iota arity))))

    ;; What matching against PATTERN makes of a place: integer, structure or #f.
    (define (pattern-use pattern)
      (cond ((exact-integer? pattern) 'integer) ((structure? pattern) 'structure) (else #f)))

    ;; What GOAL makes of the variable SLOT: integer, structure, or the places that it is passed to.
    (define (goal-uses goal slot)
      (define arguments (goal-arguments goal))
      (define (in? term) (memq slot (term-slots term)))
      (define (passes? term) (or (eq? term slot) (and (integer-expression? term) (in? term))))
      (cond ((assignment? goal) (if (in? (cadr arguments)) '(integer) '()))
            ((comparison? goal) (if (in? (goal-term goal)) '(integer) '()))
            ((or (goal-is? goal '= 2) (goal-is? goal (string->symbol "\\=") 2))
             (if (memq slot arguments) (filter-map pattern-use arguments) '()))
            (else (filter-map (lambda (placed) (and (passes? (car placed)) (cdr placed)))
                              (placed-arguments goal)))))

    ;; A test of the places whose value is used as an integer, and never matched against a structure.
    (define (integer-places rules)
      (define uses (make-hash-table))
      (define (note! rule placed)
        (let ((found (if (slot? (car placed))
                         (append-map (lambda (goal) (goal-uses goal (car placed)))
                                     (append (rule-guard rule) (rule-body rule)))
                         (filter-map pattern-use (list (car placed))))))
          (hash-table-update!/default uses (cdr placed) (lambda (known) (append found known)) '())))
      (define (reaches? place wanted)
        (let ((seen (make-hash-table)))
          (let visit ((use place))
            (cond ((symbol? use) (eq? use wanted))
                  ((hash-table-exists? seen use) #f)
                  (else (hash-table-set! seen use #t)
                        (any visit (hash-table-ref/default uses use '())))))))
      (for-each (lambda (rule)
                  (for-each (lambda (placed) (note! rule placed)) (placed-arguments (rule-head rule))))
                rules)
      (lambda (place) (and (reaches? place 'integer) (not (reaches? place 'structure)))))

    (define (expand-rule rule integer-place?)
      (define slots (rule-slots rule))
      ;; Its name starts with _, so that a query does not report it.
      (define (new-slot!)
        (let try ((number 1))
          (let ((name (text "_N" number)))
            (if (any (lambda (slot) (string=? (slot-name slot) name)) slots)
                (try (+ number 1))
                (let ((slot (make-slot (length slots) name)))
                  (set! slots (append slots (list slot)))
                  slot)))))
      (define (expand-goal goal)
        (define (goal-here functor arguments) (make-goal (make-term functor arguments) (goal-position goal)))
        (let loop ((rest (placed-arguments goal)) (arguments '()) (assignments '()))
          (cond ((null? rest) (reverse (cons (goal-here (goal-name goal) (reverse arguments)) assignments)))
                ((and (integer-expression? (caar rest)) (integer-place? (cdar rest)))
                 (let ((slot (new-slot!)))
                   (loop (cdr rest) (cons slot arguments)
                         (cons (goal-here ':= (list slot (caar rest))) assignments))))
                (else (loop (cdr rest) (cons (caar rest) arguments) assignments)))))
      (let ((body (append-map expand-goal (rule-body rule))))
        (make-rule (rule-head rule) (rule-guard rule) body (rule-tier rule) slots)))

    ;; Returns RULES and QUERY, which may be #f, with the shorthand written out.
    (define (expand-shorthand rules query)
      (let ((integer-place? (integer-places rules)))
        (values (map (lambda (rule) (expand-rule rule integer-place?)) rules)
                (and query (expand-rule query integer-place?)))))))
