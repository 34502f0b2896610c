;;; The translation of one clause. An occurrence of a variable becomes its r channel where it is
;;; read, and its w channel where it is written. A guard reads terms, and then takes the one signal
;;; on g that lets a clause commit.
(define-library (saki lang fghc translate-clause)
  (export make-context translate-clause translate-refutation translate-query)
  (import (scheme base) (only (srfi 1) any append-map filter fold-right map-in-order)
          (saki lang concurrent arithmetic) (saki lang pi process)
          (saki lang fghc term) (saki lang fghc flat) (saki lang fghc program)
          (saki lang fghc mode-graph) (saki lang fghc modes) (saki lang fghc encoding))
  (begin
    ;; (PROCESS-NAME predicate) names the translation of a predicate that is not built in.
    (define-record-type <context>
      (make-context analysis sorts process-name)
      context?
      (analysis context-analysis)
      (sorts context-sorts)
      (process-name context-process-name))

    ;; READERS and WRITERS hold the channels of each slot. NAMES and PROCESSES, latest first,
    ;; gather the restricted channels and the parts of a parallel composition being built.
    (define-record-type <scope>
      (scope context clause namer readers writers names processes)
      scope?
      (context scope-context)
      (clause scope-clause)
      (namer scope-namer)
      (readers scope-readers)
      (writers scope-writers)
      (names scope-names set-scope-names!)
      (processes scope-processes set-scope-processes!))

    (define (make-scope context clause)
      (scope context clause (make-namer '(g f))
             (make-vector (clause-size clause) #f) (make-vector (clause-size clause) #f) '() '()))

    (define (scope-sorts scope) (context-sorts (scope-context scope)))
    (define (scope-analysis scope) (context-analysis (scope-context scope)))
    (define (name! scope . pieces) (apply (scope-namer scope) pieces))
    (define (stem slot) (if (string=? (slot-name slot) "_") "A" (slot-name slot)))

    ;; The channel of a slot that the head or guard gives, whichever its mode.
    (define (given scope slot)
      (unless (vector-ref (scope-readers scope) (slot-index slot))
        (let ((name (name! scope (stem slot))))
          (set-channels! scope slot name name)))
      (vector-ref (scope-readers scope) (slot-index slot)))

    (define (set-channels! scope slot writer reader)
      (vector-set! (scope-writers scope) (slot-index slot) writer)
      (vector-set! (scope-readers scope) (slot-index slot) reader))

    (define (all-given scope slots)
      (map-in-order (lambda (slot) (given scope slot)) slots))

    ;;; Parallel compositions

    (define (emit! scope process)
      (set-scope-processes! scope (cons process (scope-processes scope))))

    (define (new-channel! scope . pieces)
      (set-scope-names! scope (cons (apply name! scope pieces) (scope-names scope)))
      (car (scope-names scope)))

    ;; All that was emitted since the last call.
    (define (collect! scope)
      (let ((process (restrict (reverse (scope-names scope)) (parallel (reverse (scope-processes scope))))))
        (set-scope-names! scope '())
        (set-scope-processes! scope '())
        process))

    ;; Returns its w and r channels. READER may be #f.
    (define (new-variable! scope stem reader)
      (let* ((writer (new-channel! scope stem "_w"))
             (reader (or reader (new-channel! scope stem "_r"))))
        (emit! scope (call 'var writer reader))
        (values writer reader)))

    ;;; Terms

    ;; Any direction will do where nothing decides it, so long as it is kept to.
    (define (writes? mode)
      (unless (mode-direction mode) (direct! mode 'in #f))
      (eq? (mode-direction mode) 'out))

    ;; MODE is #f in a guard, where everything is read.
    (define (term-channel! scope term mode)
      (if (slot? term)
          (vector-ref ((if (and mode (writes? mode)) scope-writers scope-readers) scope) (slot-index term))
          (let-values (((writer reader) (new-variable! scope "t" #f)))
            (write-term! scope writer term mode)
            reader)))

    (define (term-channels! scope terms modes)
      (map-in-order (lambda (term mode) (term-channel! scope term mode)) terms modes))

    (define (write-term! scope writer term mode)
      (define sorts (scope-sorts scope))
      (emit! scope
             (cond ((slot? term) (call 'fw writer (term-channel! scope term mode)))
                   ((exact-integer? term) (call (sort-writer (integer-sort sorts)) writer term))
                   (else (apply call (sort-writer (sort-of sorts (term-functor term) (term-arity term)))
                                writer
                                (term-channels! scope (term-arguments term)
                                                (if mode
                                                    (argument-modes term mode)
                                                    (make-list (term-arity term) #f))))))))

    ;;; Bodies

    (define (emit-subgoal! scope subgoal)
      (let* ((predicate (subgoal-predicate subgoal))
             (terms (subgoal-arguments subgoal))
             (modes (subgoal-modes (scope-analysis scope) subgoal))
             (name (if (eq? (predicate-kind predicate) 'built-in)
                       (predicate-name predicate)
                       ((context-process-name (scope-context scope)) predicate))))
        (define (assign! terms modes)
          (write-term! scope (term-channel! scope (car terms) (car modes)) (cadr terms) (cadr modes)))
        (cond ((not (eq? name '=))
               (emit! scope (apply call (cond ((not (eq? name 'swap_sd)) name)
                                              ((writes? (cadr modes)) 'swap_sd_out)
                                              (else 'swap_sd_in))
                                   (term-channels! scope terms modes))))
              ((writes? (cadr modes)) (assign! (reverse terms) (reverse modes)))
              (else (assign! terms modes)))))

    ;; A variable process is needed where the body both writes and reads a slot, or makes it.
    (define (declare! scope slot free?)
      (let* ((analysis (scope-analysis scope))
             (head (head-mode analysis (scope-clause scope) slot)))
        (when (or (not head)
                  (and (writes? head) (> (length (body-modes analysis (scope-clause scope) slot)) 1)))
          (let ((outer (and head (given scope slot))))
            (let-values (((writer reader) (new-variable! scope (stem slot) (and free? (given scope slot)))))
              (set-channels! scope slot writer reader)
              (when outer (emit! scope (call 'fw outer reader))))))))

    (define (translate-body scope free-slots)
      (let* ((clause (scope-clause scope))
             (pending (make-vector (clause-size clause) #t)))
        (for-each (lambda (slot)
                    (when (vector-ref pending (slot-index slot))
                      (vector-set! pending (slot-index slot) #f)
                      (declare! scope slot (memq slot free-slots))))
                  (append-map (lambda (subgoal) (append-map term-slots (subgoal-arguments subgoal)))
                              (clause-body clause)))
        (for-each (lambda (subgoal) (emit-subgoal! scope subgoal)) (clause-body clause))
        (collect! scope)))

    ;;; Guards. Each of these goes on as (NEXT) if its test succeeds, and as REFUTED if it fails.

    ;; (ACCEPT sort) returns #f, or a pair of names and a process.
    (define (read-slot scope slot accept refuted)
      (read-term (scope-sorts scope) (given scope slot)
                 (lambda (sort)
                   (or (accept sort)
                       (and (not (eq? refuted inaction)) (cons (make-list (sort-arity sort) '_) refuted))))))

    (define (read-as scope slot wanted names next refuted)
      (read-slot scope slot (lambda (sort) (and (eq? sort wanted) (cons names next))) refuted))

    (define (translate-match scope test next refuted)
      (let ((sorts (scope-sorts scope)) (functor (match-functor test)))
        (if (exact-integer? functor)
            (let ((value (name! scope "k")))
              (read-as scope (match-subject test) (integer-sort sorts) (list value)
                       (provided (list '= value functor) (next) refuted) refuted))
            (let ((names (all-given scope (test-outputs test))))
              (read-as scope (match-subject test) (sort-of sorts functor (match-arity test)) names (next)
                       refuted)))))

    ;; Inner ones first.
    (define (divisors expression)
      (if (pair? expression)
          (append (append-map divisors (cdr expression))
                  (if (memq (car expression) '(/ mod)) (list (list-ref expression 2)) '()))
          '()))

    (define (translate-arithmetic scope test next refuted)
      (let* ((integers (integer-sort (scope-sorts scope)))
             (operands (map-in-order (lambda (slot) (cons slot (name! scope "k"))) (test-inputs test)))
             (expression (map-variables (lambda (slot) (cdr (assq slot operands))) (test-detail test)))
             (result (if (eq? (test-kind test) 'compare)
                         (provided expression (next) refuted)
                         (let ((channel (given scope (car (test-outputs test)))))
                           (restrict (list channel)
                                     (together (call (sort-server integers) channel expression) (next))))))
             (checked (fold-right (lambda (divisor inner) (provided (list '!= divisor 0) inner refuted))
                                  result
                                  (filter (lambda (divisor) (or (not (exact-integer? divisor)) (= divisor 0)))
                                          (divisors expression)))))
        ;; Any one operand that is no integer refutes the test, even while the others are unbound.
        (parallel (cons (fold-right (lambda (operand inner)
                                      (read-as scope (car operand) integers (list (cdr operand)) inner
                                               inaction))
                                    checked operands)
                        (if (eq? refuted inaction)
                            '()
                            (map (lambda (slot) (read-as scope slot integers '(_) inaction refuted))
                                 (test-inputs test)))))))

    (define (translate-equality scope test next refuted)
      (define (ask name next)
        (if (eq? next inaction)
            inaction
            (let ((signal (new-channel! scope "s"))
                  (sides (term-channels! scope (test-detail test) '(#f #f))))
              (emit! scope (call name (car sides) (cadr sides) signal))
              (emit! scope (receive signal '() next))
              (collect! scope))))
      (let* ((names (if (eq? (test-kind test) 'same) '(matcher differ) '(differ matcher)))
             (success (ask (car names) (next))))
        (together success (ask (cadr names) refuted))))

    (define (translate-type-test scope test next refuted)
      (let* ((sorts (scope-sorts scope))
             (wanted (case (test-kind test)
                       ((integer) (list (integer-sort sorts)))
                       ((atom) (atom-sorts sorts))
                       (else sorts)))
             (signal (name! scope "s"))
             (reading (read-slot scope (car (test-inputs test))
                                 (lambda (sort)
                                   (and (memq sort wanted)
                                        (cons (make-list (sort-arity sort) '_) (send signal))))
                                 refuted)))
        (restrict (list signal) (together reading (receive signal '() (next))))))

    (define (translate-test scope test next refuted)
      ((case (test-kind test)
         ((match) translate-match)
         ((compare compute) translate-arithmetic)
         ((same differ) translate-equality)
         (else translate-type-test))
       scope test next refuted))

    (define (translate-tests scope tests next)
      (if (null? tests)
          (next)
          (translate-test scope (car tests) (lambda () (translate-tests scope (cdr tests) next)) inaction)))

    (define (clause-definition context name clause signal translate)
      (let* ((scope (make-scope context clause))
             (parameters (all-given scope (clause-parameters clause))))
        (definition name (append parameters (list signal)) (translate scope))))

    (define (translate-clause context name clause)
      (clause-definition context name clause 'g
                         (lambda (scope)
                           (translate-tests scope (clause-tests clause)
                                            (lambda () (receive 'g '() (translate-body scope '())))))))

    ;; The EARLIER tests, latest first, that fill the slots which TEST reads, directly or not.
    (define (prerequisites test earlier)
      (let loop ((earlier earlier) (needed (test-inputs test)) (found '()))
        (cond ((null? earlier) found)
              ((any (lambda (slot) (memq slot needed)) (test-outputs (car earlier)))
               (loop (cdr earlier) (append (test-inputs (car earlier)) needed) (cons (car earlier) found)))
              (else (loop (cdr earlier) needed found)))))

    ;; For `otherwise`: a process that signals on f as soon as any test of CLAUSE fails.
    (define (translate-refutation context name clause)
      (clause-definition
       context name clause 'f
       (lambda (scope)
         (let loop ((tests (clause-tests clause)) (earlier '()))
           (if (null? tests)
               inaction
               (let ((first (translate-tests scope (prerequisites (car tests) earlier)
                                             (lambda ()
                                               (translate-test scope (car tests) (lambda () inaction)
                                                               (send 'f))))))
                 (together first (loop (cdr tests) (cons (car tests) earlier)))))))))

    ;; Returns the process, and the free names that are the r channels of the answers.
    (define (translate-query context query)
      (let* ((scope (make-scope context query))
             (names (all-given scope (answer-slots query))))
        (values (translate-body scope (answer-slots query)) names)))))
