;;; The Flat GHC machine: an agenda of goals, and goals asleep on variables.
;;;
;;; A plain run commits each goal to its first ready clause. A search commits unasked only when every
;;; other clause has failed: bindings only grow, so that step commutes with all others. The rest,
;;; with each `swap_sd` and `send`, are left as choices.
(define-library (saki lang fghc machine)
  (export make-machine machine-failure printed-text start-query! settle! sleeping-goals
          make-job job-predicate job-arguments job->term choices choose!)
  (import (scheme base) (only (srfi 1) filter filter-map iota)
          (saki lang failure) (only (saki lang parsing) position->string) (saki lang concurrent queue)
          (saki lang fghc term) (saki lang fghc program) (saki lang fghc guard)
          (saki lang fghc explain) (saki lang fghc output))
  (begin
    ;; SLEEPERS also holds some that have woken; it is tidied when ROOM runs out.
    ;; FAILURE is #f, or a procedure that returns the cause. PRINTED is a list of strings, last first.
    (define-record-type <machine>
      (machine searching? agenda sleepers room failure printed)
      machine?
      (searching? machine-searching?)
      (agenda machine-agenda)
      (sleepers machine-sleepers set-machine-sleepers!)
      (room machine-room set-machine-room!)
      (failure machine-failure set-machine-failure!)
      (printed machine-printed set-machine-printed!))

    (define least-room 256)

    (define (make-machine searching?)
      (machine searching? (make-queue) '() least-room #f '()))

    (define (printed-text machine)
      (join "" (reverse (machine-printed machine))))

    ;; A running goal.
    (define-record-type <job>
      (make-job predicate arguments)
      job?
      (predicate job-predicate)
      (arguments job-arguments))

    ;; JOB becomes #f when the first of its variables is bound.
    (define-record-type <sleeper>
      (make-sleeper job)
      sleeper?
      (job sleeper-job set-sleeper-job!))

    (define (job->term job)
      (predicate-goal (job-predicate job) (job-arguments job)))

    (define (fail! machine . pieces)
      (define (show piece)
        (if (string? piece) piece (bounded-term->string piece (lambda (variable) "_") 50 values)))
      (unless (machine-failure machine)
        (set-machine-failure! machine (lambda () (join "" (map show pieces))))))

    (define (put-to-sleep! machine job variables)
      (let ((sleeper (make-sleeper job)))
        (when (= (machine-room machine) 0)
          (set-machine-sleepers! machine (filter sleeper-job (machine-sleepers machine)))
          (set-machine-room! machine (+ least-room (length (machine-sleepers machine)))))
        (set-machine-room! machine (- (machine-room machine) 1))
        (set-machine-sleepers! machine (cons sleeper (machine-sleepers machine)))
        (for-each (lambda (variable)
                    (set-variable-waiting! variable (cons sleeper (variable-waiting variable))))
                  variables)))

    (define (sleeping-goals machine)
      (filter-map sleeper-job (machine-sleepers machine)))

    ;;; Active unification

    (define (bind! machine variable value)
      (set-variable-value! variable value)
      (unless (null? (variable-waiting variable))
        (for-each (lambda (sleeper)
                    (when (sleeper-job sleeper)
                      (enqueue! (machine-agenda machine) (sleeper-job sleeper))
                      (set-sleeper-job! sleeper #f)))
                  (reverse (variable-waiting variable)))
        (set-variable-waiting! variable '())))

    (define (unify! machine a b)
      (let walk ((a a) (b b) (meter #f))
        (let ((a (dereference a)) (b (dereference b)))
          (cond ((or (eqv? a b) (machine-failure machine)))
                ((variable? a) (bind! machine a b))
                ((variable? b) (bind! machine b a))
                ((and (structure? a) (eq? (term-functor a) (term-functor b))
                      (= (term-arity a) (term-arity b)))
                 (let ((meter (or meter (make-size-meter))))
                   (meter)
                   (do ((index 1 (+ index 1))) ((= index (vector-length a)))
                     (walk (vector-ref a index) (vector-ref b index) meter))))
                (else (fail! machine "cannot unify " a " with " b))))))

    ;;; Steps

    (define (start-call! machine predicate arguments)
      (case (and (eq? (predicate-kind predicate) 'built-in) (predicate-name predicate))
        ((=) (unify! machine (car arguments) (cadr arguments)))
        ((alloc_sd) (unify! machine (car arguments) (make-cell (make-variable))))
        ((open_port) (unify! machine (car arguments) (make-cell (cadr arguments))))
        (else (enqueue! (machine-agenda machine) (make-job predicate arguments)))))

    (define (commit! machine clause frame)
      (for-each (lambda (subgoal)
                  (start-call! machine (subgoal-predicate subgoal)
                               (map (lambda (argument) (instantiate argument frame))
                                    (subgoal-arguments subgoal))))
                (clause-body clause)))

    ;; Returns the terms of the query's answer slots.
    (define (start-query! machine query)
      (let ((frame (make-vector (clause-size query) #f)))
        (commit! machine query frame)
        (map (lambda (slot) (instantiate slot frame)) (answer-slots query))))

    (define (swap! machine job)
      (let* ((arguments (job-arguments job))
             (cell (dereference (car arguments)))
             (old (cell-contents cell)))
        (cond ((eq? (predicate-name (job-predicate job)) 'send)
               (set-cell-contents! cell (make-variable))
               (unify! machine old (make-list-term (cdr arguments) (cell-contents cell))))
              (else (set-cell-contents! cell (list-ref arguments 2))
                    (unify! machine (cadr arguments) old)
                    (unify! machine (list-ref arguments 3) cell)))))

    (define (built-in? job)
      (eq? (predicate-kind (job-predicate job)) 'built-in))

    (define (fail-to-reduce! machine job)
      (let ((predicate (job-predicate job)))
        (fail! machine
               (position->string (clause-position (car (predicate-clauses predicate))))
               (if (eq? (predicate-kind predicate) 'assignment) ": cannot evaluate " ": no clause accepts ")
               (job->term job) (explain-rejection (job-arguments job)))))

    ;; Prints the first message of a stream, and leaves a goal for the others.
    (define (print! machine job)
      (let* ((stream (dereference (car (job-arguments job))))
             (parts (and (list-cell? stream) (term-arguments stream)))
             (verdict (message-verdict (if parts (car parts) stream))))
        (cond ((eq? stream empty-list))
              ((pair? verdict) (put-to-sleep! machine job verdict))
              ((and parts (message->string (car parts)))
               => (lambda (string)
                    (set-machine-printed! machine (cons string (machine-printed machine)))
                    (start-call! machine output-predicate (cdr parts))))
              (else (fail! machine "io:outstream takes a list of print(X), write(X), putc(N) and nl, not "
                           stream)))))

    (define (try! machine job)
      (if (eq? (job-predicate job) output-predicate) (print! machine job) (reduce! machine job)))

    (define (reduce! machine job)
      (define searching? (machine-searching? machine))
      (if (built-in? job)
          (let ((verdict (shared-data-verdict (job-arguments job))))
            (cond ((not verdict)
                   (fail! machine "the first argument of " (job->term job) " is not shared data"))
                  ((pair? verdict) (put-to-sleep! machine job verdict))
                  (searching? (put-to-sleep! machine job '()))
                  (else (swap! machine job))))
          (let-values (((candidates awaited)
                        (try-clauses (job-predicate job) (job-arguments job) (not searching?))))
            (cond ((and (null? candidates) (null? awaited)) (fail-to-reduce! machine job))
                  ((or (null? candidates) (and searching? (or (pair? awaited) (pair? (cdr candidates)))))
                   (put-to-sleep! machine job awaited))
                  (else (commit! machine (candidate-clause (car candidates))
                                 (candidate-frame (car candidates))))))))

    ;; Runs until it fails or only choices are left. #f if that takes more than STEPS.
    (define (settle! machine steps)
      (let ((job (and (not (machine-failure machine)) (dequeue! (machine-agenda machine)))))
        (cond ((not job) #t)
              ((= steps 0) #f)
              (else (try! machine job)
                    (settle! machine (- steps 1))))))

    ;;; Choices

    ;; The ways that the settled GOALS can go on, each a pair of the index of a goal and that of a
    ;; candidate. A goal with no clause still waiting has these same candidates whatever the others do
    ;; first, so if there is one, its choices are enough.
    (define (choices goals)
      (let loop ((goals goals) (index 0) (found '()))
        (define (ways count) (map (lambda (way) (cons index way)) (iota count)))
        (define (go-on count) (loop (cdr goals) (+ index 1) (append (ways count) found)))
        (cond ((null? goals) found)
              ((built-in? (car goals))
               (go-on (if (eq? (shared-data-verdict (job-arguments (car goals))) #t) 1 0)))
              (else (let-values (((candidates awaited)
                                  (try-clauses (job-predicate (car goals)) (job-arguments (car goals)) #f)))
                      (if (null? awaited) (ways (length candidates)) (go-on (length candidates))))))))

    ;; Gives GOALS to a new MACHINE, and makes one of their choices.
    (define (choose! machine goals choice)
      (let ((chosen (list-ref goals (car choice))))
        (for-each (lambda (job) (unless (eq? job chosen) (enqueue! (machine-agenda machine) job))) goals)
        (if (built-in? chosen)
            (swap! machine chosen)
            (let-values (((candidates awaited)
                          (try-clauses (job-predicate chosen) (job-arguments chosen) #f)))
              (let ((candidate (list-ref candidates (cdr choice))))
                (commit! machine (candidate-clause candidate) (candidate-frame candidate)))))))))
