;;; Translates a well-moded program to the polyadic pi-calculus. A predicate starts a process for
;;; each of its clauses, and offers them one signal.
(define-library (saki lang fghc translate)
  (export translate translation-program translation-sorts translation-commits translation-answers)
  (import (scheme base) (only (srfi 1) any append-map delete-duplicates filter fold iota map-in-order take)
          (srfi 69) (saki lang pi process)
          (saki lang fghc term) (saki lang fghc flat) (saki lang fghc program)
          (saki lang fghc modes) (saki lang fghc encoding) (saki lang fghc translate-clause))
  (begin
    ;; COMMITS pairs the name of the process that offers the signal of a goal with its predicate.
    ;; ANSWERS are the free names that stand for the query's variables.
    (define-record-type <translation>
      (make-translation program sorts commits answers)
      translation?
      (program translation-program)
      (sorts translation-sorts)
      (commits translation-commits)
      (answers translation-answers))

    (define (term-symbols term later)
      (if (symbol? (term-functor term))
          (fold term-symbols (cons (cons (term-functor term) (term-arity term)) later) (term-arguments term))
          later))

    (define (test-symbols test later)
      (case (test-kind test)
        ((match) (if (symbol? (match-functor test))
                     (cons (cons (match-functor test) (match-arity test)) later)
                     later))
        ((same differ) (fold term-symbols later (test-detail test)))
        (else later)))

    (define (clause-symbols clause later)
      (fold term-symbols
            (fold test-symbols later (clause-tests clause))
            (append-map subgoal-arguments (clause-body clause))))

    (define (uses-shared-data? clause)
      (any (lambda (subgoal) (memq (subgoal-predicate subgoal) (cdr built-ins))) (clause-body clause)))

    (define (program-sorts program name!)
      (let* ((clauses (program-clauses program))
             (shared-data? (any uses-shared-data? clauses)))
        (make-sorts (delete-duplicates
                     (reverse (fold clause-symbols (if shared-data? (list (cons list-functor 2)) '())
                                    clauses)))
                    shared-data? name!)))

    (define (translate-predicate context predicate name commit name!)
      (let* ((clauses (predicate-clauses predicate))
             (parameters (fresh-names "x" (predicate-arity predicate)))
             (number (lambda (stem count)
                       (map-in-order (lambda (index) (name! name stem index)) (iota count 1))))
             (names (number "_" (length clauses)))
             (refuters (number "_fails_" (apply max (map clause-after clauses)))))
        (define (start name signal) (apply call name (append parameters (list signal))))
        (define (start-clause name clause)
          (let ((signals (fresh-names "f" (clause-after clause))))
            (restrict signals (parallel (append (map start (take refuters (length signals)) signals)
                                                (list (after-signals signals (start name 'g))))))))
        (append (list (definition name parameters
                        (restrict '(g) (together (parallel (map start-clause names clauses))
                                                 (apply call commit 'g parameters))))
                      (definition commit (cons 'g parameters) (send 'g)))
                (map-in-order (lambda (name clause) (translate-clause context name clause)) names clauses)
                (map-in-order (lambda (name clause) (translate-refutation context name clause))
                              refuters (take clauses (length refuters))))))

    ;; Those of DEFINITIONS that PROCESSES call, directly or not.
    (define (needed definitions processes)
      (define bodies (make-hash-table eq?))
      (define (visit! process)
        (let ((body (and (call? process) (hash-table-ref/default bodies (call-name process) #f))))
          (when body
            (hash-table-delete! bodies (call-name process))
            (visit! body))
          (for-each visit! (subprocesses process))))
      (for-each (lambda (each) (hash-table-set! bodies (definition-name each) (definition-body each)))
                definitions)
      (for-each visit! processes)
      (filter (lambda (each) (not (hash-table-exists? bodies (definition-name each)))) definitions))

    (define (translate program)
      (let* ((name! (make-namer encoding-names))
             (predicates (program-predicates program))
             (names (map-in-order (lambda (predicate)
                                    (cons predicate (name! (if (eq? (predicate-kind predicate) 'assignment)
                                                               "assign"
                                                               (predicate-name predicate)))))
                                  predicates))
             (sorts (program-sorts program name!))
             (commits (map-in-order (lambda (entry) (cons (name! "commit_" (cdr entry)) (car entry))) names))
             (context (make-context (infer-modes program) sorts
                                    (lambda (predicate) (cdr (assq predicate names)))))
             (definitions (apply append
                                 (map-in-order (lambda (entry commit)
                                                 (translate-predicate context (car entry) (cdr entry)
                                                                      (car commit) name!))
                                               names commits))))
        (let-values (((main answers) (if (program-query program)
                                         (translate-query context (program-query program))
                                         (values inaction '()))))
          (make-translation (make-program (append (needed (encoding-definitions sorts)
                                                          (cons main (map definition-body definitions)))
                                                  definitions)
                                          main)
                            sorts
                            `((commit_swap_sd . ,(find-predicate built-ins 'swap_sd 4))
                              (commit_send . ,(find-predicate built-ins 'send 2))
                              ,@commits)
                            answers))))))
