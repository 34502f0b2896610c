;;; Mode inference. A program is well-moded if each variable of each clause has exactly one writer,
;;; at every path into it. A variable with several readers must flow one way throughout. One with
;;; none may be dropped with replies unwritten, which is how a server leaves a port.
(define-library (saki lang fghc modes)
  (export infer-modes predicate-modes subgoal-modes head-mode body-modes argument-modes)
  (import (scheme base) (only (srfi 1) any count filter iota remove) (srfi 69)
          (saki lang failure) (saki lang parsing)
          (saki lang fghc term) (saki lang fghc syntax) (saki lang fghc flat) (saki lang fghc program)
          (saki lang fghc mode-graph))
  (begin
    ;; TABLE maps a predicate, or a call of a built-in one, to the modes of its arguments;
    ;; and a clause to the vector of the uses of its slots.
    (define-record-type <analysis>
      (make-analysis table)
      analysis?
      (table analysis-table))

    ;; HEAD is the mode at which the head or guard gives the slot, or #f. BODY has a mode for each
    ;; occurrence there. SOURCE is the slot whose match gave it, or #f.
    (define-record-type <use>
      (make-use slot head body source position)
      use?
      (slot use-slot)
      (head use-head)
      (body use-body set-use-body!)
      (source use-source)
      (position use-position set-use-position!))

    (define (lookup analysis key) (hash-table-ref (analysis-table analysis) key))
    (define (record! analysis key value) (hash-table-set! (analysis-table analysis) key value))

    (define (predicate-modes analysis predicate) (lookup analysis predicate))

    (define (subgoal-modes analysis subgoal)
      (lookup analysis (if (eq? (predicate-kind (subgoal-predicate subgoal)) 'built-in)
                           subgoal
                           (subgoal-predicate subgoal))))

    (define (slot-use analysis clause slot) (vector-ref (lookup analysis clause) (slot-index slot)))
    (define (head-mode analysis clause slot) (use-head (slot-use analysis clause slot)))
    (define (body-modes analysis clause slot) (use-body (slot-use analysis clause slot)))

    (define (parts-modes mode functor arity)
      (map (lambda (index) (submode mode functor arity index)) (iota arity)))

    ;; The modes of the arguments of TERM, whose own mode is MODE.
    (define (argument-modes term mode)
      (parts-modes mode (term-functor term) (term-arity term)))

    ;; The text is only built if it is needed.
    (define (because position . pieces) (cons position pieces))
    (define (reason-position reason) (car reason))
    (define (reason-text reason)
      (join "" (map (lambda (piece)
                      (if (string? piece) piece (bounded-term->string piece #f 30 values)))
                    (cdr reason))))

    ;;; Constraints from function symbols and tests

    (define (built-in-modes subgoal)
      (let* ((name (predicate-name (subgoal-predicate subgoal)))
             (reason (because (goal-position (subgoal-source subgoal)) "the modes of "
                              (predicate-indicator (subgoal-predicate subgoal)) " are fixed"))
             (first (new-mode))
             (contents (contents-mode first)))
        (unless (eq? name '=) (direct! first (if (memq name '(swap_sd send)) 'in 'out) reason))
        (let ((terms (subgoal-arguments subgoal)))
          (when (and (eq? name '=) (slot? (car terms)) (eq? (car terms) (cadr terms)))
            (raise (make-clash (because (reason-position reason) (car terms) " is unified with itself") #f))))
        (when (memq name '(open_port send))
          (direct! contents 'out reason)
          (unify-modes! contents (submode contents list-functor 2 1) reason))
        (case name
          ((=) (list first (invert first)))
          ((alloc_sd) (list first))
          ((swap_sd) (list first (invert contents) contents (invert first)))
          ((open_port) (list first contents))
          (else (list first (invert (submode contents list-functor 2 0)))))))

    (define (constrain-guard! uses clause modes)
      (define (give! slot mode source position)
        (vector-set! uses (slot-index slot) (make-use slot mode '() source position)))
      (define (mode-of slot) (use-head (vector-ref uses (slot-index slot))))
      (for-each (lambda (slot mode) (give! slot mode #f (clause-position clause))) (clause-parameters clause)
                modes)
      (for-each
       (lambda (test)
         (let ((position (test-position test)))
           (for-each (lambda (slot)
                       ((if (memq (test-kind test) '(same differ)) direct-throughout! direct!)
                        (mode-of slot) 'in
                        (because position (if (string=? (slot-name slot) "_") "a pattern" slot)
                                 " is read by the head or guard")))
                     (test-inputs test))
           (case (test-kind test)
             ((match)
              (for-each (lambda (slot mode) (give! slot mode (match-subject test) position))
                        (test-outputs test)
                        (parts-modes (mode-of (match-subject test)) (match-functor test) (match-arity test))))
             ((compute)
              (give! (car (test-outputs test)) (new-mode) #f position)
              (direct-throughout! (mode-of (car (test-outputs test))) 'in
                                  (because position "arithmetic writes its result"))))))
       (clause-tests clause)))

    (define (constrain-subgoal! analysis uses subgoal)
      (define position (goal-position (subgoal-source subgoal)))
      (define (constrain! term mode)
        (if (slot? term)
            (let ((use (or (vector-ref uses (slot-index term)) (make-use term #f '() #f position))))
              (vector-set! uses (slot-index term) use)
              (set-use-position! use position)
              (set-use-body! use (cons mode (use-body use))))
            (begin (direct! mode 'in
                            (because position "`" (goal-term (subgoal-source subgoal)) "` supplies " term))
                   (for-each constrain! (term-arguments term) (argument-modes term mode)))))
      (when (eq? (predicate-kind (subgoal-predicate subgoal)) 'built-in)
        (record! analysis subgoal (built-in-modes subgoal)))
      (for-each constrain! (subgoal-arguments subgoal) (subgoal-modes analysis subgoal)))

    ;;; Constraints from variables

    ;; The body sees the head from the other side: an input of the clause is written by its head.
    (define (occurrences use)
      (if (use-head use) (cons (invert (use-head use)) (reverse (use-body use))) (reverse (use-body use))))

    (define (variable-reason use . pieces)
      (apply because (use-position use) (use-slot use) pieces))

    (define (directed direction modes)
      (filter (lambda (mode) (eq? (mode-direction mode) direction)) modes))

    (define (check-writers use needs-writer?)
      (let ((modes (occurrences use)))
        (cond ((> (length (directed 'out modes)) 1)
               (raise (make-clash (variable-reason use " has more than one writer") #f)))
              ((and needs-writer? (= (length (directed 'in modes)) (length modes)))
               (raise (make-clash (variable-reason use (if (and (use-head use) (null? (use-body use)))
                                                           " is an output that is never written"
                                                           " is never written"))
                                  #f))))))

    ;; WRITER is one of the occurrences, or #f.
    (define (connect! use writer modes)
      (let* ((readers (remove (lambda (mode) (eq? mode writer)) modes))
             (linear? (and writer (= (length readers) 1)))
             (reason (variable-reason use
                                      (cond (linear? " needs one writer and one reader for each of its parts")
                                            ((null? readers) " occurs only once")
                                            (else " has several readers, so none may write a part of it")))))
        (for-each (lambda (reader)
                    (unify-modes! reader (if writer (invert writer) (car readers)) reason)
                    (unless linear? (direct-throughout! reader 'in reason)))
                  readers)
        (when (null? readers) (direct! writer 'out reason))))

    ;; A variable whose writer may have to be guessed. In a query there need be none.
    (define-record-type <open>
      (make-open use modes needs-writer?)
      open?
      (use open-use)
      (modes open-modes)
      (needs-writer? open-needs-writer?))

    (define (possible-writers open)
      (check-writers (open-use open) (open-needs-writer? open))
      (let ((writers (directed 'out (open-modes open))))
        (if (pair? writers)
            writers
            (append (directed #f (open-modes open)) (if (open-needs-writer? open) '() '(#f))))))

    ;; Applies the constraints that need no guess, and returns the others.
    (define (constrain-variables! clause uses)
      (define query? (not (rule-head (clause-rule clause))))
      (define (matches slot)
        (count (lambda (test) (and (eq? (test-kind test) 'match) (eq? (match-subject test) slot)))
               (clause-tests clause)))
      ;; Whether the clause also reaches this part through a larger term, or another pattern.
      (define (aliased? use)
        (let ((source (and (use-source use) (vector-ref uses (slot-index (use-source use))))))
          (and source (or (pair? (use-body source)) (> (matches (use-slot source)) 1) (aliased? source)))))
      ;; The first thing swapped out of new shared data is a dummy.
      (define (dummy? use)
        (any (lambda (subgoal)
               (and (eq? (subgoal-predicate subgoal) (find-predicate built-ins 'swap_sd 4))
                    (eq? (cadr (subgoal-arguments subgoal)) (use-slot use))))
             (clause-body clause)))
      (define (constrain! use)
        (let ((modes (occurrences use)) (lone? (null? (cdr (occurrences use)))))
          (when (and (aliased? use) (pair? (use-body use)))
            (direct-throughout! (use-head use) 'in
                                (variable-reason use
                                                 " is also part of another term, so it can only be read")))
          (cond ((and lone? (or query? (aliased? use) (dummy? use) (> (matches (use-slot use)) 0))) '())
                ((or query? (> (length modes) 2)) (list (make-open use modes (not query?))))
                (else (check-writers use #t)
                      (connect! use (car modes) modes)
                      '()))))
      (let loop ((uses (filter use? (vector->list uses))) (open '()))
        (if (null? uses) open (loop (cdr uses) (append open (constrain! (car uses)))))))

    ;;; Solving

    (define (constrain-program! analysis program)
      (define clauses '())
      (define (add-clause! clause modes)
        (let ((uses (make-vector (clause-size clause) #f)))
          (record! analysis clause uses)
          (set! clauses (cons clause clauses))
          (constrain-guard! uses clause modes)))
      (define (constrain-bodies! clauses)
        (for-each (lambda (clause)
                    (for-each (lambda (subgoal)
                                (constrain-subgoal! analysis (lookup analysis clause) subgoal))
                              (clause-body clause)))
                  clauses)
        (let loop ((clauses clauses) (open '()))
          (if (null? clauses)
              (apply append (reverse open))
              (loop (cdr clauses)
                    (cons (constrain-variables! (car clauses) (lookup analysis (car clauses))) open)))))
      (for-each (lambda (predicate)
                  (let ((modes (map (lambda (index) (new-mode)) (iota (predicate-arity predicate)))))
                    (record! analysis predicate modes)
                    (for-each (lambda (clause) (add-clause! clause modes)) (predicate-clauses predicate))))
                (program-predicates program))
      ;; Blame falls on what comes later: so first what `:=` stands for, and the query last.
      (let* ((in-order (reverse clauses))
             (open (settle! (constrain-bodies! (append (filter assignment-clause? in-order)
                                                       (remove assignment-clause? in-order)))))
             (query (program-query program)))
        (cond (query (add-clause! query '())
                     (append open (constrain-bodies! (list query))))
              (else open))))

    (define (assignment-clause? clause)
      (assignment? (rule-head (clause-rule clause))))

    (define (decide! open writer)
      (connect! (open-use open) writer (open-modes open)))

    ;; Decides each of OPENS that has only one possible writer, and returns the rest.
    (define (settle! opens)
      (let loop ((rest opens) (undecided '()))
        (cond ((pair? rest)
               (let ((writers (possible-writers (car rest))))
                 (cond ((pair? (cdr writers)) (loop (cdr rest) (cons (car rest) undecided)))
                       (else (decide! (car rest) (car writers))
                             (loop (cdr rest) undecided)))))
              ((= (length undecided) (length opens)) opens)
              (else (settle! (reverse undecided))))))

    ;; Solves with GUESSES for the first open variables, and the first possible writer for the others.
    ;; Returns an analysis; or else a clash, and the guesses to try next or #f.
    (define (attempt program guesses)
      (define analysis (make-analysis (make-hash-table eq?)))
      (define next #f)
      (guard (problem ((clash? problem) (values problem next)))
        (let loop ((opens (settle! (constrain-program! analysis program))) (guesses guesses) (made '()))
          (if (null? opens)
              (values analysis #f)
              (let ((writers (possible-writers (car opens)))
                    (guess (if (null? guesses) 0 (car guesses))))
                (when (< (+ guess 1) (length writers)) (set! next (reverse (cons (+ guess 1) made))))
                (decide! (car opens) (list-ref writers guess))
                (loop (settle! (cdr opens)) (if (null? guesses) '() (cdr guesses)) (cons guess made)))))))

    (define max-attempts 100)

    (define (report-clash clash)
      (let ((reason (clash-reason clash)) (earlier (clash-earlier clash)))
        (fail-at (reason-position reason) "ill-moded: " (reason-text reason)
                 (if earlier
                     (text ", which conflicts with " (position->string (reason-position earlier))
                           ", where " (reason-text earlier))
                     ""))))

    (define (infer-modes program)
      (let retry ((guesses '()) (first-clash #f) (attempts 1))
        (let-values (((result next) (attempt program guesses)))
          (cond ((analysis? result) result)
                ((and next (< attempts max-attempts)) (retry next (or first-clash result) (+ attempts 1)))
                (else (report-clash (or first-clash result)))))))))
