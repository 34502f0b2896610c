;;; The dual of a program: messages and the process that consumes them change places.
;;;
;;; Take an input of a predicate p, and all the places from which a term can flow to it: the stream.
;;; Each function symbol f of the stream becomes a predicate p_f, which has p's clauses for f, and
;;; each call of p becomes a term that is sent the other way.
(define-library (saki lang fghc dual)
  (export dual-lines)
  (import (scheme base)
          (only (srfi 1) any append-map delete-duplicates drop filter filter-map find iota map-in-order remove
                take)
          (saki lang failure) (saki lang parsing)
          (saki lang fghc term) (saki lang fghc syntax) (saki lang fghc flat) (saki lang fghc program)
          (saki lang fghc mode-graph) (saki lang fghc modes) (saki lang fghc determinacy))
  (begin
    ;; The stream is argument INDEX, from 0, of CONSUMER, and has the mode MODE there.
    (define-record-type <plan>
      (make-plan program analysis consumer index mode)
      plan?
      (program plan-program)
      (analysis plan-analysis)
      (consumer plan-consumer)
      (index plan-index)
      (mode plan-mode))

    (define (stream? plan mode)
      (eq? (mode-class mode) (mode-class (plan-mode plan))))

    (define (holds-stream? plan mode)
      (define seen '())
      (let search ((mode mode))
        (or (stream? plan mode)
            (and (not (memq (mode-class mode) seen))
                 (begin (set! seen (cons (mode-class mode) seen))
                        (any (lambda (part) (search (cdr part))) (mode-parts mode)))))))

    (define (others plan items)
      (append (take items (plan-index plan)) (drop items (+ (plan-index plan) 1))))

    ;; The match on the stream in a clause of the consumer, or #f.
    (define (stream-match plan clause)
      (find (lambda (test)
              (and (eq? (test-kind test) 'match)
                   (eq? (match-subject test) (list-ref (clause-parameters clause) (plan-index plan)))))
            (clause-tests clause)))

    (define (clause-symbol plan clause)
      (let ((test (stream-match plan clause)))
        (cons (match-functor test) (match-arity test))))

    (define (stream-symbols plan)
      (delete-duplicates (map (lambda (clause) (clause-symbol plan clause))
                              (predicate-clauses (plan-consumer plan)))))

    ;;; What has no dual

    (define (refuse plan position . cause)
      (apply fail-at position (predicate-indicator (plan-consumer plan)) " has no dual in argument "
             (+ (plan-index plan) 1) ": " cause))

    (define (check-consumer plan)
      (let* ((clauses (predicate-clauses (plan-consumer plan)))
             (overlap (overlapping-clauses (plan-consumer plan))))
        (when (eq? (mode-direction (plan-mode plan)) 'out)
          (refuse plan (clause-position (car clauses)) "that argument is an output"))
        (when overlap
          (refuse plan (clause-position (cdr overlap))
                  "it is nondeterministic, since this clause and the one on line "
                  (position-line (clause-position (car overlap)))
                  " may both be able to commit. The dual would have no one commit to choose between them,"
                  " and could write an output twice"))
        (for-each (lambda (clause)
                    (unless (stream-match plan clause)
                      (refuse plan (clause-position clause)
                              "this clause does not match it against a pattern")))
                  clauses)))

    ;; A message of the dual is a process, so it can be neither looked at, copied nor dropped.
    (define (check-clause plan clause)
      (define analysis (plan-analysis plan))
      (define consuming
        (and (memq clause (predicate-clauses (plan-consumer plan))) (stream-match plan clause)))
      (define (check-slot slot position)
        (let* ((head (head-mode analysis clause slot))
               (body (body-modes analysis clause slot))
               (matches (filter (lambda (test)
                                  (and (eq? (test-kind test) 'match) (eq? (match-subject test) slot)))
                                (clause-tests clause))))
          (when (and (holds-stream? plan (or head (car body)))
                     (not (= (+ (if head 1 0) (length matches) (length body)) 2)))
            (refuse plan position (slot-name slot)
                    " carries that stream, but does not have exactly one writer and one reader"))))
      (for-each (lambda (test)
                  (when (and (not (eq? test consuming))
                             (any (lambda (slot)
                                    ((if (memq (test-kind test) '(same differ)) holds-stream? stream?)
                                     plan (head-mode analysis clause slot)))
                                  (append (test-inputs test)
                                          (if (eq? (test-kind test) 'compute) (test-outputs test) '()))))
                    (refuse plan (test-position test) "that stream is also used by this test or expression"))
                  (for-each (lambda (slot) (check-slot slot (test-position test))) (test-outputs test)))
                (clause-tests clause))
      (for-each (lambda (slot) (check-slot slot (clause-position clause))) (clause-parameters clause))
      (for-each (lambda (subgoal)
                  (for-each (lambda (slot) (check-slot slot (goal-position (subgoal-source subgoal))))
                            (append-map term-slots (subgoal-arguments subgoal))))
                (clause-body clause)))

    ;;; Names

    (define (unused-name stem taken?)
      (let try ((name stem) (number 1))
        (if (taken? name) (try (text stem number) (+ number 1)) name)))

    (define (new-predicate-name plan stem arity)
      (string->symbol
       (unused-name stem (lambda (name)
                           (find-predicate (program-predicates (plan-program plan)) (string->symbol name)
                                           arity)))))

    (define (message-goal plan functor stream arguments)
      (let ((stem (cond ((eq? functor list-functor) "p_cons")
                        ((eq? functor empty-list) "p_nil")
                        ((memq functor '(cons nil)) (text "p_" functor (if (lists-in-stream? plan) "_" "")))
                        (else (text "p_" functor)))))
        (make-goal (make-term (new-predicate-name plan stem (+ (length arguments) 1)) (cons stream arguments))
                   #f)))

    (define (lists-in-stream? plan)
      (any (lambda (symbol) (memq (car symbol) (list list-functor empty-list))) (stream-symbols plan)))

    ;; A procedure that makes variables which RULE does not have. Those of a query are not answers.
    (define (slot-maker rule)
      (let ((names (map slot-name (rule-slots rule))))
        (lambda ()
          (set! names
                (cons (unused-name (if (rule-head rule) "S" "_S") (lambda (name) (member name names))) names))
          (make-slot #f (car names)))))

    (define (consumer-goal plan stream arguments)
      (make-goal (make-term '= (list stream (make-term (predicate-name (plan-consumer plan)) arguments))) #f))

    ;;; Rewriting

    (define (dual-body plan clause new-slot!)
      (define goals '())
      (define (add! goal) (set! goals (cons goal goals)))
      (define (rewrite-subgoal! subgoal)
        (define source (subgoal-source subgoal))
        (define (message? term mode) (and (not (slot? term)) (stream? plan mode)))
        (define (rewrite-parts term mode)
          (map-in-order rewrite (term-arguments term) (argument-modes term mode)))
        (define (add-message! stream term mode)
          (unless (member (cons (term-functor term) (term-arity term)) (stream-symbols plan))
            (refuse plan (goal-position source) "no clause accepts " (term->string term)))
          (add! (message-goal plan (term-functor term) stream (rewrite-parts term mode))))
        (define (rewrite term mode)
          (cond ((message? term mode)
                 (let ((stream (new-slot!)))
                   (add-message! stream term mode)
                   stream))
                ((structure? term) (make-term (term-functor term) (rewrite-parts term mode)))
                (else term)))
        (let ((terms (subgoal-arguments subgoal))
              (modes (subgoal-modes (plan-analysis plan) subgoal))
              (unification? (goal-is? source '= 2)))
          (cond ((assignment? source) (add! source))
                ((and unification? (message? (cadr terms) (cadr modes)))
                 (add-message! (car terms) (cadr terms) (cadr modes)))
                ((and unification? (message? (car terms) (car modes)))
                 (add-message! (cadr terms) (car terms) (car modes)))
                (else (let ((terms (map-in-order rewrite terms modes)))
                        (add! (if (eq? (subgoal-predicate subgoal) (plan-consumer plan))
                                  (consumer-goal plan (list-ref terms (plan-index plan)) (others plan terms))
                                  (make-goal (make-term (goal-name source) terms) #f))))))))
      (for-each rewrite-subgoal! (clause-body clause))
      (reverse goals))

    (define (dual-rule plan clause)
      (let ((rule (clause-rule clause)))
        (make-rule (rule-head rule) (rule-guard rule) (dual-body plan clause (slot-maker rule))
                   (rule-tier rule) '())))

    ;; A clause of the consumer, as a clause of the predicate for its pattern.
    (define (message-rule plan clause)
      (let* ((rule (clause-rule clause))
             (new-slot! (slot-maker rule))
             (arguments (goal-arguments (rule-head rule)))
             (written (list-ref arguments (plan-index plan)))
             (matching (find (lambda (goal) (and (goal-is? goal '= 2) (slot? written)
                                                 (memq written (goal-arguments goal))))
                             (rule-guard rule)))
             (pattern (if matching (car (remove slot? (goal-arguments matching))) written))
             (stream (if matching written (new-slot!))))
        (make-rule (message-goal plan (term-functor pattern) stream (term-arguments pattern))
                   (cons (consumer-goal plan stream (others plan arguments))
                         (remove (lambda (goal) (eq? goal matching)) (rule-guard rule)))
                   (dual-body plan clause new-slot!)
                   (rule-tier rule) '())))

    (define (message-predicates plan)
      (map (lambda (symbol)
             (filter-map (lambda (clause)
                           (and (equal? (clause-symbol plan clause) symbol) (message-rule plan clause)))
                         (predicate-clauses (plan-consumer plan))))
           (stream-symbols plan)))

    ;;; The consumer is kept for new goals: it plays an ordinary term to the dual.

    (define (named-slots stem count)
      (map (lambda (number) (make-slot #f (text stem number))) (iota count 1)))

    (define (part-modes plan symbol)
      (argument-modes (make-term (car symbol) (named-slots "A" (cdr symbol))) (plan-mode plan)))

    (define (adaptable? plan)
      (not (any (lambda (mode) (holds-stream? plan mode))
                (append (others plan (predicate-modes (plan-analysis plan) (plan-consumer plan)))
                        (remove (lambda (mode) (and (stream? plan mode) (eq? (mode-direction mode) 'in)))
                                (append-map (lambda (symbol) (part-modes plan symbol))
                                            (stream-symbols plan)))))))

    (define (adapter-predicates plan)
      (define consumer (plan-consumer plan))
      (define stream (make-slot #f "S"))
      (define play (new-predicate-name plan (text "play_" (predicate-name consumer)) 2))
      (define (goal name . arguments) (make-goal (make-term name arguments) #f))
      (define (rule head . body) (make-rule head '() body 0 '()))
      (define (play-rule symbol)
        (let* ((parts (named-slots "A" (cdr symbol)))
               (sent (map (lambda (part inner mode) (if (stream? plan mode) inner part))
                          parts (named-slots "S" (cdr symbol)) (part-modes plan symbol))))
          (apply rule (goal play (make-term (car symbol) parts) stream)
                 (message-goal plan (car symbol) stream sent)
                 (filter-map (lambda (part inner) (and (not (eq? part inner)) (goal play part inner))) parts
                             sent))))
      (let ((arguments (named-slots "A" (predicate-arity consumer))))
        (list (list (rule (apply goal (predicate-name consumer) arguments)
                          (consumer-goal plan stream (others plan arguments))
                          (goal play (list-ref arguments (plan-index plan)) stream)))
              (map play-rule (stream-symbols plan)))))

    ;;; Printing

    (define (heading plan)
      (cons (text "% The dual of " (predicate-indicator (plan-consumer plan)) " in argument "
                  (+ (plan-index plan) 1) ".")
            (append-map (lambda (predicate)
                          (filter-map (lambda (mode number)
                                        (and (holds-stream? plan mode)
                                             (text "% The stream in argument " number " of "
                                                   (predicate-indicator predicate)
                                                   " now flows the other way.")))
                                      (predicate-modes (plan-analysis plan) predicate)
                                      (iota (predicate-arity predicate) 1)))
                        (bystanders plan))))

    (define (bystanders plan)
      (remove (lambda (predicate) (eq? predicate (plan-consumer plan)))
              (written-predicates (plan-program plan))))

    ;; The text of the dual of PROGRAM in the argument, counted from 1, of its predicate CONSUMER.
    (define (dual-lines program consumer argument)
      (let* ((analysis (infer-modes program))
             (plan (make-plan program analysis consumer (- argument 1)
                              (list-ref (predicate-modes analysis consumer) (- argument 1))))
             (query (program-query program)))
        (check-consumer plan)
        (for-each (lambda (clause) (check-clause plan clause)) (program-clauses program))
        (append (heading plan)
                (if query (list "" (query->string (dual-rule plan query))) '())
                (append-map (lambda (rules) (cons "" (rules->lines rules)))
                            (append (map (lambda (predicate)
                                           (map (lambda (clause) (dual-rule plan clause))
                                                (predicate-clauses predicate)))
                                         (bystanders plan))
                                    (message-predicates plan)
                                    (if (adaptable? plan) (adapter-predicates plan) '()))))))))
