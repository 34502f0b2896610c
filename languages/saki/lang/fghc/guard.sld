;;; Passive unification: which clauses a goal may commit to. Nothing here binds a variable.
;;;
;;; A verdict is #t, #f, or the list of variables that it waits for. Failure wins over waiting,
;;; so a verdict depends on what is bound, and not on the order of the tests.
(define-library (saki lang fghc guard)
  (export try-clauses waits? candidate-clause candidate-frame shared-data-verdict hopeless?)
  (import (scheme base) (only (srfi 1) every) (saki lang concurrent arithmetic)
          (saki lang fghc term) (saki lang fghc flat) (saki lang fghc program))
  (begin
    (define (both a b)
      (cond ((not (and a b)) #f)
            ((eq? a #t) b)
            ((eq? b #t) a)
            (else (append b a))))

    (define (same-verdict a b)
      (define meter (make-size-meter))
      (let compare ((a a) (b b) (verdict #t))
        (let ((a (dereference a)) (b (dereference b)))
          (cond ((or (not verdict) (eqv? a b)) verdict)
                ((variable? a) (both verdict (if (variable? b) (list a b) (list a))))
                ((variable? b) (both verdict (list b)))
                ((and (structure? a) (structure? b) (= (vector-length a) (vector-length b)))
                 (meter)
                 (do ((index 0 (+ index 1))
                      (verdict verdict (compare (vector-ref a index) (vector-ref b index) verdict)))
                     ((= index (vector-length a)) verdict)))
                (else #f)))))

    ;; #f while the test that fills SLOT is waiting.
    (define (slot-value slot frame)
      (dereference (vector-ref frame (slot-index slot))))

    (define (type-verdict value wanted?)
      (cond ((not value) '())
            ((variable? value) (list value))
            (else (wanted? value))))

    (define (fill! frame slots structure)
      (do ((slots slots (cdr slots)) (index 1 (+ index 1))) ((null? slots) #t)
        (vector-set! frame (slot-index (car slots)) (vector-ref structure index))))

    (define (match-verdict test frame)
      (let ((value (slot-value (match-subject test) frame)))
        (cond ((structure? value)
               (and (eq? (term-functor value) (match-functor test))
                    (= (term-arity value) (match-arity test))
                    (fill! frame (test-outputs test) value)))
              ((not value) '())
              ((variable? value) (list value))
              (else (and (null? (test-outputs test)) (eqv? value (match-functor test)))))))

    ;; #f for a division by zero.
    (define (evaluate expression frame)
      (cond ((slot? expression) (slot-value expression frame))
            ((pair? expression)
             (let ((left (evaluate (cadr expression) frame))
                   (right (evaluate (list-ref expression 2) frame)))
               (and left right (operate (car expression) left right))))
            (else expression)))

    (define (arithmetic-verdict test frame)
      (let loop ((slots (test-inputs test)) (verdict #t))
        (cond ((pair? slots)
               (loop (cdr slots) (both verdict (type-verdict (slot-value (car slots) frame) exact-integer?))))
              ((not (eq? verdict #t)) verdict)
              ((eq? (test-kind test) 'compute)
               (let ((value (evaluate (test-detail test) frame)))
                 (vector-set! frame (slot-index (car (test-outputs test))) value)
                 (and value #t)))
              (else (let ((left (evaluate (cadr (test-detail test)) frame))
                          (right (evaluate (list-ref (test-detail test) 2) frame)))
                      (and left right (holds? (car (test-detail test)) left right)))))))

    (define (equality-verdict test frame)
      (if (every (lambda (slot) (slot-value slot frame)) (test-inputs test))
          (let ((verdict (same-verdict (instantiate (car (test-detail test)) frame)
                                       (instantiate (cadr (test-detail test)) frame))))
            (if (and (boolean? verdict) (eq? (test-kind test) 'differ)) (not verdict) verdict))
          '()))

    (define (test-verdict test frame)
      (case (test-kind test)
        ((match) (match-verdict test frame))
        ((compare compute) (arithmetic-verdict test frame))
        ((same differ) (equality-verdict test frame))
        (else (type-verdict (slot-value (car (test-inputs test)) frame)
                            (case (test-kind test)
                              ((integer) exact-integer?)
                              ((atom) symbol?)
                              (else (lambda (value) #t)))))))

    (define (clause-verdict clause arguments frame)
      (do ((slots (clause-parameters clause) (cdr slots)) (arguments arguments (cdr arguments)))
          ((null? slots))
        (vector-set! frame (slot-index (car slots)) (car arguments)))
      (let loop ((tests (clause-tests clause)) (verdict #t))
        (if (and verdict (pair? tests))
            (loop (cdr tests) (both verdict (test-verdict (car tests) frame)))
            verdict)))

    (define (waits? clause arguments)
      (pair? (clause-verdict clause arguments (make-vector (clause-size clause) #f))))

    (define (candidate-clause candidate) (car candidate))
    (define (candidate-frame candidate) (cdr candidate))

    ;; Returns the candidates, which are the clauses that may commit now, with their frames; and the
    ;; variables that other clauses wait for. With FIRST?, stops at one candidate.
    (define (try-clauses predicate arguments first?)
      ;; FAILED counts the clauses at the start that have all failed.
      (let loop ((clauses (predicate-clauses predicate)) (index 0) (failed 0) (candidates '()) (awaited '()))
        (if (or (null? clauses) (and first? (pair? candidates)))
            (values (reverse candidates) awaited)
            (let* ((clause (car clauses))
                   (frame (make-vector (clause-size clause) #f))
                   (verdict (and (<= (clause-after clause) failed) (clause-verdict clause arguments frame))))
              (loop (cdr clauses) (+ index 1)
                    (if (and (not verdict) (= failed index)) (+ failed 1) failed)
                    (if (eq? verdict #t) (cons (cons clause frame) candidates) candidates)
                    (if (pair? verdict) (append verdict awaited) awaited))))))

    ;; The verdict on the first argument of `swap_sd` or `send`.
    (define (shared-data-verdict arguments)
      (type-verdict (dereference (car arguments)) cell?))

    ;; Whether a goal that has not run never can, whatever is bound later.
    (define (hopeless? predicate arguments)
      (if (eq? (predicate-kind predicate) 'built-in)
          (not (shared-data-verdict arguments))
          (let-values (((candidates awaited) (try-clauses predicate arguments #t)))
            (and (null? candidates) (null? awaited)))))))
