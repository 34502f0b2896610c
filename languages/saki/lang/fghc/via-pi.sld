;;; Runs a program as its translation, and reads the outcome back from the process that is left.
;;;
;;; A goal that never committed is still offering its signal. The calculus cannot tell whether it
;;; failed or is suspended, so its guards are tried on the terms that were read back.
(define-library (saki lang fghc via-pi)
  (export run-via-pi explore-via-pi)
  (import (scheme base) (only (srfi 1) any find)
          (saki lang pi process) (saki lang pi code) (saki lang pi state) (saki lang pi run)
          (saki lang fghc term) (saki lang fghc program) (saki lang fghc guard) (saki lang fghc outcome)
          (saki lang fghc encoding) (saki lang fghc translate))
  (begin
    ;; Returns the terms of the answers, and the goals as pairs of a predicate and its arguments.
    (define (read-back translation state)
      (define sorts (translation-sorts translation))
      (define (by-name) (make-vector (vector-length (state-names state)) #f))
      (define (at table name) (vector-ref table (name-number name)))
      (define (put! table name value) (vector-set! table (name-number name) value))
      (define servers (by-name))
      (define readers (by-name))
      (define writers (by-name))
      (define forwards (by-name))
      (define terms (by-name))
      (define pending '())

      (define (file! name arguments)
        (cond ((eq? name 'var)
               (put! readers (car arguments) (cadr arguments))
               (put! writers (cadr arguments) (car arguments)))
              ((eq? name 'fw) (put! forwards (car arguments) (cadr arguments)))
              ((find (lambda (sort) (eq? (sort-server sort) name)) sorts)
               => (lambda (sort) (put! servers (car arguments) (cons sort (cdr arguments)))))
              ((assq name (translation-commits translation))
               => (lambda (commit) (set! pending (cons (cons (cdr commit) (cdr arguments)) pending))))))

      (define (served-term sort arguments)
        (cond ((eq? sort (integer-sort sorts)) (car arguments))
              ((eq? sort (shared-sort sorts))
               (unless (at terms (car arguments)) (put! terms (car arguments) (make-cell #f)))
               (at terms (car arguments)))
              (else (make-term (sort-functor sort) (map term-at arguments)))))

      (define (term-at name)
        (or (at terms name)
            (let ((variable (make-variable)) (server (at servers name)))
              (put! terms name variable)
              (let ((value (cond (server (served-term (car server) (cdr server)))
                                 ((at readers name) => term-at)
                                 ((and (at writers name) (at forwards (at writers name))) => term-at)
                                 (else variable))))
                (unless (eq? (dereference value) variable) (set-variable-value! variable value))
                variable))))

      (define (answer symbol)
        (let search ((number 0))
          (let ((name (vector-ref (state-names state) number)))
            (if (eq? (name-free-symbol name) symbol) (term-at name) (search (+ number 1))))))

      (for-each (lambda (thread)
                  (let ((source (code-source (frozen-code thread))))
                    (when (call? source) (file! (call-name source) (vector->list (frozen-values thread))))))
                (state-threads state))
      (values (map answer (translation-answers translation))
              (map (lambda (goal) (cons (car goal) (map term-at (cdr goal)))) pending)))

    ;; Calls (USE compiled describe sketch).
    (define (with-translation program use)
      (define translation (translate program))
      (define slots (answer-slots (program-query program)))
      (use (compile-program (translation-program translation) '(var fw)
                            (map car (translation-commits translation)))
           (lambda (state)
             (let-values (((answers goals) (read-back translation state)))
               (if (any (lambda (goal) (hopeless? (car goal) (cdr goal))) goals)
                   failure-outcome
                   (describe-outcome slots answers
                                     (map (lambda (goal) (predicate-goal (car goal) (cdr goal))) goals)))))
           (lambda (state whole?)
             (let-values (((answers goals) (read-back translation state)))
               (sketch-answers slots answers)))))

    (define (run-via-pi program limits)
      (with-translation program
                        (lambda (compiled describe sketch) (run-compiled compiled limits describe sketch))))

    (define (explore-via-pi program limits)
      (with-translation program
                        (lambda (compiled describe sketch) (explore-compiled compiled limits describe))))))
