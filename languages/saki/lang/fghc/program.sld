;;; Linked programs: predicates whose clauses are in flat form and call each other directly.
(define-library (saki lang fghc program)
  (export link-program program-predicates program-query program-clauses written-predicates find-predicate
          predicate-id predicate-name predicate-arity predicate-kind predicate-clauses
          predicate-indicator predicate-goal built-ins output-predicate output-position
          clause-rule clause-parameters clause-tests clause-body clause-size clause-after clause-position
          subgoal-predicate subgoal-arguments subgoal-source answer-slots)
  (import (scheme base) (only (srfi 1) any append-map count filter find iota map-in-order remove) (srfi 69)
          (saki lang failure) (only (saki lang parsing) fail-at)
          (saki lang fghc term) (saki lang fghc syntax) (saki lang fghc flat))
  (begin
    ;; PREDICATES leaves out the built-in ones. QUERY is a clause, or #f.
    (define-record-type <program>
      (make-program predicates query)
      program?
      (predicates program-predicates)
      (query program-query))

    ;; KIND is written (by the user), assignment (made for one `:=` goal), built-in or output.
    (define-record-type <predicate>
      (make-predicate id name arity kind clauses)
      predicate?
      (id predicate-id)
      (name predicate-name)
      (arity predicate-arity)
      (kind predicate-kind)
      (clauses predicate-clauses set-predicate-clauses!))

    ;; Under `otherwise`, the first AFTER clauses of the predicate must fail before this one is tried.
    (define-record-type <clause>
      (make-clause rule parameters tests body size after)
      clause?
      (rule clause-rule)
      (parameters clause-parameters)
      (tests clause-tests)
      (body clause-body)
      (size clause-size)
      (after clause-after))

    (define-record-type <subgoal>
      (make-subgoal predicate arguments goal)
      subgoal?
      (predicate subgoal-predicate)
      (arguments subgoal-arguments)
      (goal subgoal-source))

    (define built-ins
      (map (lambda (id name arity) (make-predicate id name arity 'built-in '()))
           (iota 5) '(= alloc_sd swap_sd open_port send) '(2 1 4 2 2)))

    ;; KL1's io:outstream/1, which only a single direct run has.
    (define output-predicate (make-predicate #f outstream 1 'output '()))

    ;; Where PROGRAM first prints, or #f.
    (define (output-position program)
      (any (lambda (subgoal)
             (and (eq? (subgoal-predicate subgoal) output-predicate) (goal-position (subgoal-source subgoal))))
           (append-map clause-body (program-clauses program))))

    (define (find-predicate predicates name arity)
      (find (lambda (predicate)
              (and (eq? (predicate-name predicate) name) (= (predicate-arity predicate) arity)))
            predicates))

    (define (program-clauses program)
      (append (append-map predicate-clauses (program-predicates program))
              (if (program-query program) (list (program-query program)) '())))

    (define (written-predicates program)
      (filter (lambda (predicate) (eq? (predicate-kind predicate) 'written)) (program-predicates program)))

    (define (predicate-indicator predicate)
      (indicator (predicate-name predicate)
                 (if (eq? (predicate-kind predicate) 'assignment) 2 (predicate-arity predicate))))

    (define (clause-position clause)
      (goal-position (rule-head (clause-rule clause))))

    ;; The variables of a query whose bindings are reported.
    (define (answer-slots query)
      (remove (lambda (slot) (char=? (string-ref (slot-name slot) 0) #\_)) (rule-slots (clause-rule query))))

    ;; A call of PREDICATE as the user would write it.
    (define (predicate-goal predicate arguments)
      (if (eq? (predicate-kind predicate) 'assignment)
          (let* ((clause (car (predicate-clauses predicate)))
                 (frame (make-vector (clause-size clause) #f)))
            (for-each (lambda (slot argument) (vector-set! frame (slot-index slot) argument))
                      (clause-parameters clause) arguments)
            (instantiate (goal-term (rule-head (clause-rule clause))) frame))
          (make-term (predicate-name predicate) arguments)))

    ;; QUERY is a rule, or #f.
    (define (link-program rules query)
      (define predicates '())
      (define rules-by-id (make-hash-table))
      (define next-id (length built-ins))
      (define by-name (make-hash-table eq?))

      (define (new-predicate! name arity kind)
        (set! predicates (cons (make-predicate next-id name arity kind '()) predicates))
        (set! next-id (+ next-id 1))
        (car predicates))

      (define (named name) (hash-table-ref/default by-name name '()))

      (define (declare! rule)
        (let* ((head (rule-head rule)) (name (goal-name head)) (arity (length (goal-arguments head))))
          (when (or (assoc (text name) term-operators) (goal-is? head 'true 0))
            (fail-at (goal-position head) (indicator name arity) " is built in and cannot be defined"))
          (unless (find-predicate (named name) name arity)
            (hash-table-set! by-name name (cons (new-predicate! name arity 'written) (named name))))
          (hash-table-update!/default rules-by-id (predicate-id (find-predicate (named name) name arity))
                                      (lambda (rules) (cons rule rules)) '())))

      ;; X := E calls a predicate of its own: p(Out, Variables of E) :- R := E | Out = R.
      (define (link-assignment goal size)
        (let* ((position (goal-position goal))
               (expression (cadr (goal-arguments goal)))
               (out (make-slot size "Out"))
               (result (make-slot (+ size 1) "Result"))
               (test (make-computation result expression position))
               (parameters (cons out (test-inputs test)))
               (predicate (new-predicate! (goal-name goal) (length parameters) 'assignment))
               (head (make-goal (make-term (goal-name goal) (list out expression)) position))
               (output (make-goal (make-term '= (list out result)) position)))
          (set-predicate-clauses! predicate
                                  (list (make-clause (make-rule head '() '() 0 '()) parameters (list test)
                                                     (list (link-goal output size)) (+ size 2) 0)))
          (make-subgoal predicate (cons (car (goal-arguments goal)) (test-inputs test)) goal)))

      (define (undefined goal)
        (let* ((name (goal-name goal))
               (others (filter (lambda (other) (eq? (predicate-name other) name))
                               (append (named name) built-ins))))
          (fail-at (goal-position goal) (indicator name (length (goal-arguments goal)))
                   (cond ((or (assoc (text name) term-operators) (memq name '(otherwise integer atom wait)))
                          " is a test, and belongs in the guard, before `|`")
                         ((pair? others)
                          (text " is not defined, but " (predicate-indicator (car others)) " is"))
                         ((memq name '(print write writeln nl))
                          " is not defined; to print, call io:outstream([print(X), nl])")
                         (else " is not defined")))))

      (define (link-goal goal size)
        (let ((name (goal-name goal)) (arguments (goal-arguments goal)))
          (cond ((assignment? goal) (link-assignment goal size))
                ((goal-is? goal outstream 1) (make-subgoal output-predicate arguments goal))
                ((find-predicate (append (named name) built-ins) name (length arguments))
                 => (lambda (predicate) (make-subgoal predicate arguments goal)))
                (else (undefined goal)))))

      (define (link-body rule size)
        (map-in-order (lambda (goal) (link-goal goal size)) (rule-body rule)))

      (define (link-clauses rules)
        (map-in-order
         (lambda (rule index)
           (let-values (((parameters tests size) (flatten-guard rule)))
             (make-clause rule parameters tests (link-body rule size) size
                          (cond ((any (lambda (goal) (goal-is? goal 'otherwise 0)) (rule-guard rule)) index)
                                ((= (rule-tier rule) (rule-tier (car rules))) 0)
                                (else (count (lambda (other) (< (rule-tier other) (rule-tier rule)))
                                             rules))))))
         rules
         (iota (length rules))))

      (for-each declare! rules)
      (for-each (lambda (predicate)
                  (set-predicate-clauses! predicate
                                          (link-clauses (reverse (hash-table-ref rules-by-id
                                                                                 (predicate-id predicate))))))
                (reverse predicates))
      (let ((query (and query
                        (let ((size (length (rule-slots query))))
                          (make-clause query '() '() (link-body query size) size 0)))))
        (make-program (reverse predicates) query)))))
