;;; The operational semantics: every choice, by the parallel-outermost rule, with arguments
;;; passed by name.
(define-library (saki lang lazy run)
  (export run-expression default-max-size)
  (import (scheme base) (srfi 69) (only (srfi 1) append-map any)
          (saki lang failure) (saki lang explore)
          (saki lang lazy needs) (saki lang lazy syntax) (saki lang lazy term))
  (begin
    (define default-max-size 1000000)

    ;; A procedure from the terms for EXPRESSION's variables to its term.
    (define (compile expression)
      (case (car expression)
        ((quote) (let ((term (datum->term (cadr expression)))) (lambda (variables) term)))
        ((variable) (let ((index (cadr expression))) (lambda (variables) (list-ref variables index))))
        ((block) (lambda (variables) block))
        (else
         (let ((head (car expression)) (parts (map compile (cdr expression))))
           (define (build parts variables)
             (if (null? parts) '() (cons ((car parts) variables) (build (cdr parts) variables))))
           (case head
             ((if) (lambda (variables)
                     (let ((test ((car parts) variables)))
                       (cond ((eq? test true) ((cadr parts) variables))
                             ((eq? test false) ((list-ref parts 2) variables))
                             (else (apply-primitive 'if (cons test (build (cdr parts) variables))))))))
             ((car cdr cons atom equal)
              (lambda (variables) (apply-primitive head (build parts variables))))
             (else (lambda (variables) (make-term head (build parts variables)))))))))

    (define-record-type <function>
      (make-function body needs)
      function?
      (body function-body)
      (needs function-needs))

    (define (compile-functions program)
      (let ((bodies (program-bodies program)))
        (vector-map make-function (vector-map compile bodies) (needed-parameters bodies))))

    (define (pending? term) (eq? (term-status term) 'pending))
    (define (choice? term) (eq? (term-status term) 'choice))

    ;; TERM with its leftmost needed `or` replaced by the argument that SELECT takes.
    (define (choose select term)
      (let ((head (term-head term)) (arguments (term-arguments term)))
        (cond ((eq? head 'or) (select term))
              ((choice? (car arguments))
               (apply-primitive head (cons (choose select (car arguments)) (cdr arguments))))
              (else (apply-primitive head (list (car arguments) (choose select (cadr arguments))))))))

    ;; Unfolds each needed call of the pending TERM at least once, which is what makes the rule
    ;; fair, and goes on while FUEL lasts. Returns the term and the fuel left, perhaps negative.
    (define (advance functions max-size term fuel)
      (define (unfold term fuel whole?)
        (let ((head (term-head term)) (arguments (term-arguments term)))
          (case head
            ((cons equal)
             (let*-values (((kept) (if (pending? (cadr arguments)) (quotient fuel 2) 0))
                           ((a left) (unfold-if-pending (car arguments) (- fuel kept 1)))
                           ((b left) (unfold-if-pending (cadr arguments) (+ left kept))))
               (values (apply-primitive head (list a b)) left)))
            ((car cdr atom if)
             (let-values (((subject left) (unfold (car arguments) (- fuel 1) #f)))
               (go-on (apply-primitive head (cons subject (cdr arguments))) left whole?)))
            (else
             (let*-values (((function) (vector-ref functions head))
                           ((arguments left) (prepare arguments 0 (function-needs function) (- fuel 1))))
               (go-on ((function-body function) arguments) left whole?))))))
      ;; Unfolding makes no choice, so a needed argument may be unfolded once, before it is copied,
      ;; rather than at each use. Plain passing by name takes exponential time on simple recursions.
      (define (prepare arguments index needs fuel)
        (if (null? arguments)
            (values '() fuel)
            (let*-values (((argument) (car arguments))
                          ((prepared fuel) (if (and (pending? argument) (memv index needs))
                                               (go-on argument fuel #f)
                                               (values argument fuel)))
                          ((others fuel) (prepare (cdr arguments) (+ index 1) needs fuel)))
              (values (cons (if (> (term-size prepared) max-size) argument prepared) others) fuel))))
      (define (unfold-if-pending term fuel)
        (if (pending? term) (unfold term fuel #t) (values term fuel)))
      ;; Unless the WHOLE? value is needed, a pair is as far as a term need go.
      (define (go-on term fuel whole?)
        (if (and (> fuel 0) (pending? term) (<= (term-size term) max-size)
                 (or whole? (not (eq? (term-head term) 'cons))))
            (unfold term fuel whole?)
            (values term fuel)))
      (go-on term fuel #t))

    ;; A state pairs a term with the work it took. Keeping its spine counts too, for the memory.
    (define (make-state term spent) (cons term (+ spent (* 4 (term-spine term)))))
    (define (state-term state) (car state))
    (define (state-work state) (cdr state))

    (define (moves functions max-size term)
      (append-map
       (lambda (term)
         ;; Fuel that grows with the spine pays for the walk down it.
         (let*-values (((fuel) (+ 256 (* 2 (term-spine term))))
                       ((term left) (advance functions max-size term fuel)))
           (cond ((eq? (term-status term) 'blocked) '())
                 ((> (term-size term) max-size)
                  (list (cut-off (text "a branch reached the bound of size " max-size))))
                 ((eq? (term-status term) 'value) (list (outcome (term->datum term))))
                 (else (list (make-state term (- fuel left)))))))
       (if (choice? term) (list (choose term-first term) (choose term-second term)) (list term))))

    ;; Whether STEPS, pairs of terms, hold a cycle that START leads to.
    (define (cycle? start steps)
      (let ((graph (make-term-table)))
        (for-each (lambda (step)
                    (hash-table-update!/default graph (car step)
                                                (lambda (targets) (cons (cdr step) targets)) '()))
                  steps)
        (let visit ((term start))
          (let ((targets (hash-table-ref/default graph term '())))
            (cond ((null? targets) #f)
                  ((eq? targets 'on-the-path))
                  (else (hash-table-set! graph term 'on-the-path)
                        (or (any visit targets)
                            (begin (hash-table-delete! graph term) #f))))))))

    ;; Calls REPORT with each distinct result of EXPRESSION. Returns two values: `terminates`,
    ;; `loops` (there are no more results, but some branch never ends) or `stopped`; and the
    ;; exploration. SETTINGS are max-size and the bounds of `explore`.
    (define (run-expression program expression report . settings)
      (let* ((functions (compile-functions program))
             (max-size (setting settings 'max-size default-max-size))
             (start ((compile expression) '()))
             (steps '())
             (exploration
              (apply explore (make-state start 0)
                     (lambda (state) (moves functions max-size (state-term state)))
                     'key state-term 'hash term-hash 'work state-work
                     'on-outcome report
                     'on-step (lambda (from label to)
                                (set! steps (cons (cons (state-term from) (state-term to)) steps)))
                     settings)))
        (values (cond ((not (exploration-complete? exploration)) 'stopped)
                      ;; With fewer steps than states, the graph is a tree.
                      ((and (>= (exploration-steps exploration) (exploration-states exploration))
                            (cycle? start steps))
                       'loops)
                      (else 'terminates))
                exploration)))))
