;;; Optimises CPS by inlining (section 2.3.4) and by dropping useless variables (section 7).
;;; Handlers and continuations get no treatment of their own: they are just functions.
(define-library (saki lang imp optimize)
  (export optimize-cps)
  (import (scheme base) (srfi 69)
          (only (srfi 1) append-map every filter fold fold-right partition remove take-while)
          (saki lang failure) (saki lang imp cps) (saki lang imp primitives))
  (begin
    (define max-rounds 12)
    (define small-size 4)

    (define (tally! table key) (hash-table-update!/default table key (lambda (count) (+ count 1)) 0))
    (define (tallied table key) (hash-table-ref/default table key 0))

    (define (with-body definition body)
      (list (definition-name definition) (definition-parameters definition) body))

    (define (subexpressions expression)
      (case (car expression)
        ((let) (list-tail expression 3))
        ((closures) (append (map definition-body (cadr expression)) (cddr expression)))
        ((if) (list-tail expression 4))
        (else '())))

    (define (fold-expression combine seed expression)
      (fold (lambda (part seed) (fold-expression combine seed part))
            (combine expression seed) (subexpressions expression)))

    (define (small? expression)
      (<= (fold-expression (lambda (part size) (+ size 1)) 0 expression) small-size))

    ;;; Which functions to inline

    ;; Returns the definitions that `main` reaches, callees first, and a table of how often each is
    ;; called. One function of each cycle counts as called 0 times, and is never inlined.
    (define (survey definitions)
      (let ((unvisited (alist->hash-table (map (lambda (d) (cons (definition-name d) d)) definitions)))
            (calls (make-hash-table))
            (on-path (make-hash-table))
            (cycle-heads '(main))
            (order '()))
        (let visit ((name 'main))
          (tally! calls name)
          (cond ((hash-table-exists? on-path name) (set! cycle-heads (cons name cycle-heads)))
                ((hash-table-ref/default unvisited name #f)
                 => (lambda (definition)
                      (hash-table-delete! unvisited name)
                      (hash-table-set! on-path name #t)
                      (fold-expression (lambda (part ignored)
                                         (when (eq? (car part) 'call) (visit (cadr part))))
                                       #f (definition-body definition))
                      (hash-table-delete! on-path name)
                      (set! order (cons definition order))))))
        (for-each (lambda (name) (hash-table-delete! calls name)) cycle-heads)
        (values (reverse order) calls)))

    ;;; Inlining functions, and propagating copies and constants

    (define (small-integer? operand)
      (and (exact-integer? operand) (< (abs operand) 1000000000)))

    ;; A procedure that turns x and x'1 alike into the next of x, x'1, x'2, ...
    (define (make-namer)
      (let ((counts (make-hash-table)))
        (lambda (name)
          (let* ((base (list->string (take-while (lambda (char) (not (char=? char #\')))
                                                 (string->list (symbol->string name)))))
                 (count (tallied counts base)))
            (tally! counts base)
            (string->symbol (if (= count 0) base (text base "'" count)))))))

    ;; Replaces calls of the definitions in the table INLINED by their bodies. No two variables of
    ;; the result have the same name, which the later passes rely on.
    (define (simplify definition inlined)
      (define fresh (make-namer))
      (define exceptions (make-hash-table))   ; the constructor and contents, where they are known
      (define (known-exception operand) (hash-table-ref/default exceptions operand #f))

      (define (substitute operands renaming)
        (map (lambda (operand) (if (symbol? operand) (lookup operand renaming) operand)) operands))

      (define (fold-value value renaming)
        (if (pair? value)
            (let ((name (car value)) (operands (substitute (cddr value) renaming)))
              (cond ((and (assq name arithmetic) (every small-integer? operands))
                     (apply (lookup name arithmetic) operands))
                    ((and (eq? name 'field) (known-exception (car operands)))
                     => (lambda (exception) (list-ref exception (cadr operands))))
                    (else `(,name ,(cadr value) ,@operands))))
            (car (substitute (list value) renaming))))

      (define (walk-definition name definition renaming)
        (let* ((old (definition-parameters definition)) (new (map fresh old)))
          (list name new (walk (definition-body definition) (append (map cons old new) renaming)))))

      (define (walk expression renaming)
        (case (car expression)
          ((let) (with-form expression (name value body)
                   (let* ((value (fold-value value renaming))
                          (new (if (pair? value) (fresh name) value)))
                     (when (and (pair? value) (eq? (car value) 'exception))
                       (hash-table-set! exceptions new (cddr value)))
                     (let ((body (walk body (cons (cons name new) renaming))))
                       (if (pair? value) `(let ,new ,value ,body) body)))))
          ((closures) (with-form expression (definitions body)
                        (let* ((old (map definition-name definitions))
                               (new (map fresh old))
                               (definitions (map (lambda (name definition)
                                                   (walk-definition name definition renaming))
                                                 new definitions)))
                          `(closures ,definitions ,(walk body (append (map cons old new) renaming))))))
          ((if) (with-form expression (comparison a b yes no)
                  (let* ((operands (substitute (list a b) renaming))
                         (known (cons (or (known-exception (car operands)) (car operands)) (cdr operands))))
                    (if (or (symbol? (car known)) (symbol? (cadr known)))
                        (let ((yes (walk yes renaming)))
                          `(if ,comparison ,@operands ,yes ,(walk no renaming)))
                        (walk (if (apply (lookup comparison comparisons) known) yes no) renaming)))))
          ((apply) (cons 'apply (substitute (cdr expression) renaming)))
          ((call) (let ((callee (hash-table-ref/default inlined (cadr expression) #f))
                        (operands (substitute (cddr expression) renaming)))
                    (if callee
                        (walk (definition-body callee) (map cons (definition-parameters callee) operands))
                        `(call ,(cadr expression) ,@operands))))))

      (walk-definition (definition-name definition) definition '()))

    ;; Returns the definitions that are still needed, callees first.
    (define (inline-functions definitions)
      (let-values (((definitions calls) (survey definitions))
                   ((inlined) (make-hash-table)))
        (reverse
         (fold (lambda (definition kept)
                 (let ((definition (simplify definition inlined))
                       (count (tallied calls (definition-name definition))))
                   (cond ((or (= count 1) (and (> count 1) (small? (definition-body definition))))
                          (hash-table-set! inlined (definition-name definition) definition)
                          kept)
                         (else (cons definition kept)))))
               '() definitions))))

    ;;; Useless variables

    (define (select mask items)
      (append-map (lambda (keep? item) (if keep? (list item) '())) mask items))

    ;; EXPRESSION without its unused bindings, or the arguments that MASKS marks useless. Counts
    ;; in USES how often the rest mentions each variable.
    (define (prune expression masks uses)
      (define (use! operands)
        (for-each (lambda (operand) (when (symbol? operand) (tally! uses operand))) operands)
        operands)
      (define (used? name) (> (tallied uses name) 0))
      (let walk ((expression expression))
        (case (car expression)
          ((let) (with-form expression (name value body)
                   (let ((body (walk body)))
                     (cond ((and (not (used? name)) (removable? (car value))) body)
                           (else (use! (cddr value)) `(let ,name ,value ,body))))))
          ((closures) (with-form expression (definitions body)
                        (let* ((body (walk body))
                               (kept (map (lambda (closure)
                                            (with-body closure (walk (definition-body closure))))
                                          (filter (lambda (closure) (used? (definition-name closure)))
                                                  definitions))))
                          (if (null? kept) body `(closures ,kept ,body)))))
          ((if) (with-form expression (comparison a b yes no)
                  `(if ,comparison ,@(use! (list a b)) ,(walk yes) ,(walk no))))
          ((apply) (use! (cdr expression)) expression)
          ((call) (with-form expression (name . operands)
                    `(call ,name ,@(use! (select (hash-table-ref masks name) operands))))))))

    ;; Every parameter but those of `main` is presumed useless until something needs it.
    ;; Returns pairs of a pruned definition and its table of uses.
    (define (drop-useless-variables definitions)
      (let ((masks (make-hash-table)))
        (define (update-mask! definition uses)
          (let* ((name (definition-name definition))
                 (mask (map (lambda (parameter) (or (eq? name 'main) (> (tallied uses parameter) 0)))
                            (definition-parameters definition)))
                 (changed? (not (equal? mask (hash-table-ref/default masks name #f)))))
            (hash-table-set! masks name mask)
            changed?))
        (for-each (lambda (definition) (update-mask! definition (make-hash-table))) definitions)
        (let repeat ((remaining definitions) (pruned '()) (changed? #f))
          (cond ((pair? remaining)
                 (let* ((definition (car remaining))
                        (name (definition-name definition))
                        (uses (make-hash-table))
                        (body (prune (definition-body definition) masks uses))
                        (changed? (or (update-mask! definition uses) changed?))
                        (parameters (select (hash-table-ref masks name) (definition-parameters definition))))
                   (repeat (cdr remaining) (cons (cons (list name parameters body) uses) pruned) changed?)))
                (changed? (repeat definitions '() #f))
                (else pruned)))))

    ;;; Inlining closures

    ;; The closure that DEFINITION merely passes its arguments to, if any.
    (define (forwards-to definition)
      (let ((body (definition-body definition)))
        (and (eq? (car body) 'apply) (equal? (cddr body) (definition-parameters definition)) (cadr body))))

    ;; Moves the body of each closure that is used once to where it is applied, and names a closure
    ;; that merely forwards after its target.
    (define (inline-closures definition uses)
      (define movable (make-hash-table))
      (define (used-once? closure) (= (tallied uses (definition-name closure)) 1))
      (define (moved? closure)
        (and (used-once? closure) (not (hash-table-exists? movable (definition-name closure)))))
      (define (bind names operands body)
        (fold-right (lambda (name operand body) `(let ,name ,operand ,body)) body names operands))
      (define (walk expression)
        (case (car expression)
          ((let) (with-form expression (name value body) `(let ,name ,value ,(walk body))))
          ((if) (with-form expression (comparison a b yes no) `(if ,comparison ,a ,b ,(walk yes) ,(walk no))))
          ((call) expression)
          ((apply) (with-form expression (name . operands)
                     (let ((closure (hash-table-ref/default movable name #f)))
                       (hash-table-delete! movable name)
                       (if closure
                           (bind (definition-parameters closure) operands (walk (definition-body closure)))
                           expression))))
          ((closures)
           (with-form expression (closures body)
             (let-values (((aliases closures) (partition forwards-to closures)))
               (for-each (lambda (closure) (hash-table-set! movable (definition-name closure) closure))
                         (filter used-once? closures))
               (let* ((body (walk body))
                      (kept (map (lambda (closure) (with-body closure (walk (definition-body closure))))
                                 (remove moved? closures))))
                 (bind (map definition-name aliases) (map forwards-to aliases)
                       (if (null? kept) body `(closures ,kept ,body)))))))))
      (with-body definition (walk (definition-body definition))))

    (define (optimize-cps definitions)
      (let repeat ((definitions definitions) (round 1))
        (let ((next (map (lambda (pruned) (inline-closures (car pruned) (cdr pruned)))
                         (drop-useless-variables (inline-functions definitions)))))
          (if (or (= round max-rounds) (equal? next definitions))
              next
              (repeat next (+ round 1))))))))
