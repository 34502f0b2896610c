;;; Checks a program, and resolves its names for the machine.
;;;
;;; Compiled processes are source processes with three changes. A bound name becomes a `local`
;;; slot of a frame, and a free one a `site`. A call names an `agent`. And whatever can wait, a sum
;;; or a replication, becomes `code` that captures just the slots it needs.
(define-library (saki lang pi code)
  (export compile-program compiled-main compiled-free-sites compiled-site-count
          local? local-index site-index site-name site-free-index
          agent-body agent-size agent-note agent-call
          code? code-id code-kind code-captures code-names code-size code-body code-source code-kept?)
  (import (scheme base) (only (srfi 1) filter find remove iota) (srfi 69)
          (saki lang failure) (only (saki lang parsing) fail-at)
          (saki lang concurrent arithmetic) (saki lang pi process))
  (begin
    (define-record-type <compiled>
      (make-compiled main free-sites site-count)
      compiled?
      (main compiled-main)
      (free-sites compiled-free-sites)
      (site-count compiled-site-count))

    (define-record-type <local>
      (make-local index)
      local?
      (index local-index))

    ;; Where channels come from: a free name, or one name of a restriction, whose FREE-INDEX is #f.
    (define-record-type <site>
      (make-site index name free-index)
      site?
      (index site-index)
      (name site-name)
      (free-index site-free-index))

    ;; CALL is the code of a note that records a call. NOTE is the same if each call leaves one, or else #f.
    (define-record-type <agent>
      (make-agent definition body size call note)
      agent?
      (definition agent-definition)
      (body agent-body set-agent-body!)
      (size agent-size set-agent-size!)
      (call agent-call set-agent-call!)
      (note agent-note set-agent-note!))

    ;; KIND      BODY
    ;; sum       its summands
    ;; server    one input summand, which stays after each use
    ;; replica   any other replicated process
    ;; note      nothing: it only records the arguments of a call
    ;; SOURCE is how to print it, and NAMES are the names in SOURCE of what it captures.
    (define-record-type <code>
      (make-code id kind captures names size body source kept?)
      code?
      (id code-id)
      (kind code-kind)
      (captures code-captures)
      (names code-names)
      (size code-size)
      (body code-body)
      (source code-source)
      (kept? code-kept?))

    (define (make-agents definitions)
      (let ((agents (make-hash-table eq?)))
        (for-each (lambda (definition)
                    (when (hash-table-exists? agents (definition-name definition))
                      (fail-at (definition-position definition)
                               (definition-name definition) " is defined twice"))
                    (hash-table-set! agents (definition-name definition) (make-agent definition #f #f #f #f)))
                  definitions)
        agents))

    (define (called-agent call agents)
      (let* ((agent (or (hash-table-ref/default agents (call-name call) #f)
                        (fail-at (call-position call) "the process " (call-name call) " is not defined")))
             (arity (length (definition-parameters (agent-definition agent)))))
        (unless (= arity (length (call-arguments call)))
          (fail-at (call-position call) (call-name call) " takes " (counted arity "argument")
                   ", not " (length (call-arguments call))))
        agent))

    (define (check-guarded definitions agents)
      (define checked (make-hash-table eq?))
      (define (check process callers)
        (cond ((or (sum? process) (conditional? process)))
              ((not (call? process)) (for-each (lambda (part) (check part callers)) (subprocesses process)))
              ((memq (call-name process) callers)
               (fail-at (call-position process) "unguarded recursion: " (call-name process)
                        " reaches itself with no prefix or `if` on the way"))
              (else (check-definition (agent-definition (called-agent process agents)) callers))))
      (define (check-definition definition callers)
        (unless (hash-table-exists? checked (definition-name definition))
          (check (definition-body definition) (cons (definition-name definition) callers))
          (hash-table-set! checked (definition-name definition) #t)))
      (for-each (lambda (definition) (check-definition definition '())) definitions))

    (define (lone-input process)
      (and (sum? process)
           (null? (cdr (sum-summands process)))
           (eq? (summand-action (car (sum-summands process))) 'input)
           (car (sum-summands process))))

    (define (own-call definition)
      (make-call (definition-name definition) (definition-parameters definition) #f))

    ;; A[x] = x(y).(P | A[x]) is the server !x(y).P. Returns that summand, or #f.
    (define (recursive-server definition)
      (let* ((summand (lone-input (definition-body definition)))
             (next (and summand (summand-next summand)))
             (parts (if (parallel? next) (parallel-parts next) (list next)))
             (parameters (definition-parameters definition))
             (again (find (lambda (part)
                            (and (call? part)
                                 (eq? (call-name part) (definition-name definition))
                                 (equal? (call-arguments part) parameters)))
                          parts)))
        (and again
             (not (find (lambda (name) (memq name parameters)) (summand-objects summand)))
             (make-summand 'input (summand-channel summand) (summand-objects summand)
                           (parallel (remove (lambda (part) (eq? part again)) parts))
                           (summand-position summand)))))

    ;; For a caller that inspects final states: calls of the definitions named in NOTED leave notes
    ;; on their channels, and those named in KEPT, which must be sums, are never dropped as garbage.
    (define (compile-program program noted kept)
      (define definitions (program-definitions program))
      (define agents (make-agents definitions))
      (define free-sites '())
      (define site-count 0)
      (define code-count 0)

      (define (new-site! name free-index)
        (set! site-count (+ site-count 1))
        (make-site (- site-count 1) name free-index))

      ;; A scope lists the names of a frame's slots, last first.
      (define (resolve name scope)
        (cond ((memq name scope) => (lambda (tail) (make-local (length (cdr tail)))))
              ((find (lambda (site) (eq? (site-name site) name)) free-sites))
              (else (set! free-sites (cons (new-site! name (length free-sites)) free-sites))
                    (car free-sites))))

      (define (resolve-all expressions scope)
        (map (lambda (expression) (map-variables (lambda (name) (resolve name scope)) expression))
             expressions))

      ;; Returns the result of (COMPILE scope extend) in a frame that starts with NAMES, and
      ;; the size of that frame.
      (define (in-new-frame names compile)
        (define size 0)
        (define (extend scope names)
          (let ((scope (append (reverse names) scope)))
            (set! size (max size (length scope)))
            scope))
        (let ((body (compile (extend '() names) extend)))
          (values body size)))

      (define (new-code! kind source scope compile)
        (let ((names (filter (lambda (name) (memq name scope)) (free-names source))))
          (let-values (((body size) (in-new-frame names compile)))
            (set! code-count (+ code-count 1))
            (make-code code-count kind
                       (list->vector (map (lambda (name) (local-index (resolve name scope))) names))
                       names size body source
                       (and (call? source) (memq (call-name source) kept) #t)))))

      (define (compile-summands kind summands source scope)
        (new-code! kind source scope
                   (lambda (scope extend)
                     (map (lambda (summand) (compile-summand summand scope extend)) summands))))

      (define (compile-summand summand scope extend)
        (let ((inner (if (eq? (summand-action summand) 'input)
                         (extend scope (summand-objects summand))
                         scope)))
          (make-summand (summand-action summand)
                        (and (summand-channel summand) (resolve (summand-channel summand) scope))
                        (resolve-all (summand-objects summand) inner)
                        (compile (summand-next summand) inner extend)
                        (summand-position summand))))

      (define (compile process scope extend)
        (define (compile-part part) (compile part scope extend))
        (cond ((parallel? process) (parallel (map compile-part (parallel-parts process))))
              ((sum? process) (compile-summands 'sum (sum-summands process) process scope))
              ((restriction? process)
               (let ((names (restriction-names process)))
                 (restrict (map (lambda (name index) (cons index (new-site! name #f)))
                                names (iota (length names) (length scope)))
                           (compile (restriction-body process) (extend scope names) extend))))
              ((conditional? process)
               (make-conditional (car (resolve-all (list (conditional-test process)) scope))
                                 (compile-part (conditional-then process))
                                 (compile-part (conditional-else process))
                                 (conditional-position process)))
              ((call? process)
               (make-call (called-agent process agents) (resolve-all (call-arguments process) scope)
                          (call-position process)))
              ((lone-input (replication-body process))
               => (lambda (summand) (compile-summands 'server (list summand) process scope)))
              (else (new-code! 'replica process scope
                               (lambda (scope extend) (compile (replication-body process) scope extend))))))

      ;; A definition that is a sum is printed as its call while it waits.
      (define (compile-agent! agent)
        (define definition (agent-definition agent))
        (define source (definition-body definition))
        (define (compile-body scope extend)
          (set-agent-call! agent (new-code! 'note (own-call definition) scope (lambda ignored '())))
          (set-agent-note! agent (and (memq (definition-name definition) noted) (agent-call agent)))
          (cond ((recursive-server definition)
                 => (lambda (summand) (compile-summands 'server (list summand) (own-call definition) scope)))
                ((and (sum? source) (definition-name definition))
                 (compile-summands 'sum (sum-summands source) (own-call definition) scope))
                (else (compile source scope extend))))
        (let-values (((body size) (in-new-frame (definition-parameters definition) compile-body)))
          (set-agent-body! agent body)
          (set-agent-size! agent size)))

      (let ((main (make-agent (make-definition #f '() (program-main program) #f) #f #f #f #f)))
        (for-each (lambda (definition) (compile-agent! (hash-table-ref agents (definition-name definition))))
                  definitions)
        (compile-agent! main)
        (check-guarded definitions agents)
        (make-compiled main (reverse free-sites) site-count)))))
