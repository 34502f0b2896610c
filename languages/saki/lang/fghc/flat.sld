;;; The flat form of a head and guard: distinct parameters, and a list of simple tests on slots.
(define-library (saki lang fghc flat)
  (export flatten-guard assignment? comparison? make-computation
          test-kind test-inputs test-outputs test-detail test-position
          match-subject match-functor match-arity)
  (import (scheme base) (only (srfi 1) every find filter remove append-map map-in-order delete-duplicates)
          (saki lang failure) (only (saki lang parsing) fail-at) (saki lang concurrent arithmetic)
          (saki lang fghc term) (saki lang fghc syntax))
  (begin
    ;; A test reads the slots INPUTS, and fills the slots OUTPUTS for the tests after it.
    ;;
    ;; KIND                 DETAIL
    ;; match                the functor, atom or integer; OUTPUTS are its arguments
    ;; same, differ         a list of two terms
    ;; compare              (RELATION LEFT RIGHT)
    ;; compute              the expression whose value is the one output
    ;; integer, atom, wait  #f
    (define-record-type <test>
      (make-test kind inputs outputs detail position)
      test?
      (kind test-kind)
      (inputs test-inputs)
      (outputs test-outputs)
      (detail test-detail)
      (position test-position))

    (define (match-subject test) (car (test-inputs test)))
    (define (match-functor test) (test-detail test))
    (define (match-arity test) (length (test-outputs test)))

    (define relations
      `((< . <) (> . >) (=< . =<) (>= . >=) (=:= . =) (,(string->symbol "=\\=") . !=)))

    (define (term->expression term position)
      (cond ((or (exact-integer? term) (slot? term)) term)
            ((and (= (term-arity term) 2) (operator-precedence (term-functor term)))
             (cons (term-functor term)
                   (map (lambda (operand) (term->expression operand position)) (term-arguments term))))
            (else (fail-at position "`" (term->string term) "` is not an integer expression"))))

    (define (arithmetic-test kind outputs expression position)
      (make-test kind (delete-duplicates (expression-variables expression) eq?) outputs expression position))

    (define (assignment? goal)
      (or (goal-is? goal ':= 2) (goal-is? goal 'is 2)))

    (define (comparison? goal)
      (and (assq (goal-name goal) relations) (= (length (goal-arguments goal)) 2)))

    ;; The test that puts the value of TERM in the slot RESULT.
    (define (make-computation result term position)
      (arithmetic-test 'compute (list result) (term->expression term position) position))

    ;; Returns the parameters of RULE, its tests, and the number of slots that it now has.
    (define (flatten-guard rule)
      (define size (length (rule-slots rule)))
      (define known '())
      (define tests '())

      (define (known? slot) (memq slot known))
      (define (add! test) (set! tests (cons test tests)))
      (define (add-equality! kind terms position)
        (add! (make-test kind (delete-duplicates (append-map term-slots terms) eq?) '() terms position)))

      ;; The slot to receive what PATTERN stands for: itself, if it is a new variable.
      (define (receiver! pattern)
        (let ((slot (if (and (slot? pattern) (not (known? pattern)))
                        pattern
                        (begin (set! size (+ size 1)) (make-slot (- size 1) "_")))))
          (set! known (cons slot known))
          slot))

      (define (match! slot pattern position)
        (if (slot? pattern)
            (add-equality! 'same (list slot pattern) position)
            (let ((parts (map-in-order receiver! (term-arguments pattern))))
              (add! (make-test 'match (list slot) parts (term-functor pattern) position))
              (match-all! parts (term-arguments pattern) position))))

      (define (match-all! slots patterns position)
        (for-each (lambda (slot pattern) (unless (eq? slot pattern) (match! slot pattern position)))
                  slots patterns))

      ;; The variables that must be known before GOAL can be tested.
      (define (needs goal)
        (let ((arguments (goal-arguments goal)))
          (cond ((assignment? goal) (term-slots (cadr arguments)))
                ((and (goal-is? goal '= 2) (not (every slot? arguments))) (filter slot? arguments))
                (else (term-slots (goal-term goal))))))

      (define (add-goal! goal)
        (let ((name (goal-name goal)) (arguments (goal-arguments goal)) (position (goal-position goal)))
          (cond ((goal-is? goal 'otherwise 0))
                ((goal-is? goal '= 2)
                 (cond ((slot? (car arguments)) (match! (car arguments) (cadr arguments) position))
                       ((slot? (cadr arguments)) (match! (cadr arguments) (car arguments) position))
                       (else (fail-at position "one side of `=` in a guard must be a variable"))))
                ((goal-is? goal (string->symbol "\\=") 2) (add-equality! 'differ arguments position))
                ((assignment? goal)
                 (let ((result (receiver! (car arguments))))
                   (add! (make-computation result (cadr arguments) position))
                   (match-all! (list result) (list (car arguments)) position)))
                ((comparison? goal)
                 (add! (arithmetic-test 'compare '()
                                        (cons (cdr (assq name relations))
                                              (map (lambda (side) (term->expression side position))
                                                   arguments))
                                        position)))
                ((and (memq name '(integer atom wait)) (goal-is? goal name 1))
                 (unless (slot? (car arguments)) (fail-at position name "/1 takes a variable"))
                 (add! (make-test name arguments '() #f position)))
                (else (fail-at position (indicator name (length arguments))
                               " is not a test: a flat guard cannot call a predicate")))))

      (let* ((head (rule-head rule))
             (parameters (map-in-order receiver! (goal-arguments head))))
        (match-all! parameters (goal-arguments head) (goal-position head))
        (let loop ((goals (rule-guard rule)))
          (cond ((null? goals) (values parameters (reverse tests) size))
                ((find (lambda (goal) (every known? (needs goal))) goals)
                 => (lambda (ready)
                      (add-goal! ready)
                      (loop (remove (lambda (goal) (eq? goal ready)) goals))))
                (else (let ((unknown (car (remove known? (needs (car goals))))))
                        (set! known (append (rule-slots rule) known))
                        ;; A goal that is no test at all is the more useful complaint.
                        (for-each add-goal! goals)
                        (fail-at (goal-position (car goals)) "the guard reads " (slot-name unknown)
                                 ", which neither the head nor a pattern gives")))))))))
