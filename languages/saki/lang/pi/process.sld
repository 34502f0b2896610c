;;; The abstract syntax of the polyadic pi-calculus. A name is a symbol. What is sent or passed
;;; is an expression of (saki lang concurrent arithmetic) whose variables are names.
(define-library (saki lang pi process)
  (export inaction parallel parallel? parallel-parts
          make-sum sum? sum-summands
          make-summand summand-action summand-channel summand-objects summand-next summand-position
          restrict restriction? restriction-names restriction-body
          make-replication replication? replication-body
          make-conditional conditional? conditional-test conditional-then conditional-else
          conditional-position
          make-call call? call-name call-arguments call-position
          make-definition definition-name definition-parameters definition-body definition-position
          make-program program-definitions program-main
          subprocesses free-names)
  (import (scheme base) (only (srfi 1) append-map remove delete-duplicates)
          (saki lang concurrent arithmetic))
  (begin
    (define-record-type <parallel>
      (make-parallel parts)
      parallel?
      (parts parallel-parts))

    (define inaction (make-parallel '()))

    (define (parallel processes)
      (let ((parts (append-map (lambda (process)
                                 (if (parallel? process) (parallel-parts process) (list process)))
                               processes)))
        (cond ((null? parts) inaction)
              ((null? (cdr parts)) (car parts))
              (else (make-parallel parts)))))

    (define-record-type <sum>
      (make-sum summands)
      sum?
      (summands sum-summands))

    ;; ACTION is input, whose OBJECTS are names; output, whose OBJECTS are expressions;
    ;; or tau, which has no CHANNEL.
    (define-record-type <summand>
      (make-summand action channel objects next position)
      summand?
      (action summand-action)
      (channel summand-channel)
      (objects summand-objects)
      (next summand-next)
      (position summand-position))

    (define-record-type <restriction>
      (make-restriction names body)
      restriction?
      (names restriction-names)
      (body restriction-body))

    (define (restrict names body)
      (if (null? names) body (make-restriction names body)))

    (define-record-type <replication>
      (make-replication body)
      replication?
      (body replication-body))

    ;; TEST is (RELATION LEFT RIGHT).
    (define-record-type <conditional>
      (make-conditional test then else position)
      conditional?
      (test conditional-test)
      (then conditional-then)
      (else conditional-else)
      (position conditional-position))

    (define-record-type <call>
      (make-call name arguments position)
      call?
      (name call-name)
      (arguments call-arguments)
      (position call-position))

    (define-record-type <definition>
      (make-definition name parameters body position)
      definition?
      (name definition-name)
      (parameters definition-parameters)
      (body definition-body)
      (position definition-position))

    (define-record-type <program>
      (make-program definitions main)
      program?
      (definitions program-definitions)
      (main program-main))

    (define (subprocesses process)
      (cond ((parallel? process) (parallel-parts process))
            ((sum? process) (map summand-next (sum-summands process)))
            ((restriction? process) (list (restriction-body process)))
            ((replication? process) (list (replication-body process)))
            ((conditional? process) (list (conditional-then process) (conditional-else process)))
            (else '())))

    (define (without names others)
      (remove (lambda (name) (memq name names)) others))

    (define (summand-free-names summand)
      (let ((later (free-names (summand-next summand)))
            (objects (summand-objects summand)))
        (case (summand-action summand)
          ((input) (cons (summand-channel summand) (without objects later)))
          ((output) (cons (summand-channel summand)
                          (append (append-map expression-variables objects) later)))
          (else later))))

    (define (free-names process)
      (delete-duplicates
       (cond ((sum? process) (append-map summand-free-names (sum-summands process)))
             ((restriction? process)
              (without (restriction-names process) (free-names (restriction-body process))))
             ((call? process) (append-map expression-variables (call-arguments process)))
             (else (append (if (conditional? process) (expression-variables (conditional-test process)) '())
                           (append-map free-names (subprocesses process)))))
       eq?))))
