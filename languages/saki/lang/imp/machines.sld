;;; Three ways to run a program: the machine for blocks (figure 2), the machine for CPS (figure 6),
;;; and the CPS compiled as Scheme. Each takes the arguments of `main`, which are integers and
;;; vectors, and a bound on steps. Each returns (halt N) or (abort).
(define-library (saki lang imp machines)
  (export run-source run-cps run-compiled)
  (import (scheme base) (scheme eval) (srfi 69)
          (saki lang imp blocks) (saki lang imp cps) (saki lang imp primitives))
  (begin
    (define (operand-value operand variables)
      (if (symbol? operand) (lookup operand variables) operand))

    (define (operand-values operands variables)
      (if (null? operands)
          '()
          (cons (operand-value (car operands) variables) (operand-values (cdr operands) variables))))

    (define (compute primitives value variables)
      (if (pair? value)
          (apply (lookup (car value) primitives) (operand-values (cdr value) variables))
          (operand-value value variables)))

    ;; The branch that (if COMPARISON A B YES NO) takes.
    (define (branch-taken conditional variables)
      (with-form conditional (comparison a b yes no)
        (if ((lookup comparison comparisons) (operand-value a variables) (operand-value b variables))
            yes
            no)))

    (define (index-by key items)
      (let ((table (make-hash-table eqv?)))
        (for-each (lambda (item) (hash-table-set! table (key item) item)) items)
        table))

    ;;; Blocks

    ;; A suspended call: an element of both of figure 2's stacks. On the stack of calls, CODE goes
    ;; on with the result in TARGET; on the stack of handlers, the block HANDLER does.
    (define-record-type <frame>
      (make-frame function handler code store target calls handlers)
      frame?
      (function frame-function)
      (handler frame-handler)
      (code frame-code)
      (store frame-store)
      (target frame-target)
      (calls frame-calls)
      (handlers frame-handlers))

    (define (assign store variable value)
      (if (eq? (caar store) variable)
          (cons (cons variable value) (cdr store))
          (cons (car store) (assign (cdr store) variable value))))

    (define (run-source program arguments max-steps)
      (define spend! (make-meter max-steps))
      (define primitives (make-primitives spend!))
      ;; Here a function is paired with the table of its blocks.
      (define functions
        (index-by (lambda (function) (function-name (car function)))
                  (map (lambda (function) (cons function (index-by block-label (function-blocks function))))
                       program)))

      (define (call name arguments calls handlers)
        (let* ((function (hash-table-ref functions name)) (definition (car function)))
          (spend! 1)
          (run function #f (function-entry definition)
               (append (map cons (function-parameters definition) arguments)
                       (map (lambda (local) (cons local 0)) (function-locals definition)))
               calls handlers)))

      (define (jump function label store calls handlers)
        (let ((block (hash-table-ref (cdr function) label)))
          (spend! 1)
          (run function (block-handler block) (block-code block) store calls handlers)))

      (define (return-to frame value)
        (run (frame-function frame) (frame-handler frame) (frame-code frame)
             (assign (frame-store frame) (frame-target frame) value)
             (frame-calls frame) (frame-handlers frame)))

      (define (raise-to frame store)
        (let ((exception (function-exception (car (frame-function frame)))))
          (jump (frame-function frame) (frame-handler frame)
                (if exception
                    (assign (frame-store frame) exception (lookup exception store))
                    (frame-store frame))
                (frame-calls frame) (frame-handlers frame))))

      (define (run function handler code store calls handlers)
        (let ((statement (car code)))
          (case (car statement)
            ((set) (with-form statement (target value)
                     (run function handler (cdr code)
                          (assign store target (compute primitives value store)) calls handlers)))
            ((call) (with-form statement (target name . operands)
                      (let ((frame (make-frame function handler (cdr code) store target calls handlers)))
                        (call name (operand-values operands store) frame (if handler frame handlers)))))
            ((goto) (jump function (cadr statement) store calls handlers))
            ((if) (jump function (branch-taken statement store) store calls handlers))
            ((return) (let ((value (operand-value (cadr statement) store)))
                        (if calls (return-to calls value) (list 'halt value))))
            ((raise) (cond (handler (jump function handler store calls handlers))
                           (handlers (raise-to handlers store))
                           (else '(abort)))))))

      (call 'main arguments #f #f))

    ;;; CPS

    (define (halt value) (list 'halt value))
    (define (abort . exception) '(abort))

    (define (run-cps definitions arguments max-steps)
      (define spend! (make-meter max-steps))
      (define primitives (make-primitives spend!))
      (define functions (index-by definition-name definitions))

      (define (enter definition arguments variables)
        (run (definition-body definition)
             (append (map cons (definition-parameters definition) arguments) variables)))

      (define (call name arguments)
        (spend! 1)
        (enter (hash-table-ref functions name) arguments '()))

      ;; A closure pairs a definition with variables; `halt` and `abort` are procedures.
      (define (run expression variables)
        (case (car expression)
          ((let) (with-form expression (name value body)
                   (run body (cons (cons name (compute primitives value variables)) variables))))
          ((closures) (with-form expression (definitions body)
                        (define (close definition)
                          (cons (definition-name definition) (cons definition variables)))
                        (run body (append (map close definitions) variables))))
          ((if) (run (branch-taken expression variables) variables))
          ((call) (call (cadr expression) (operand-values (cddr expression) variables)))
          ((apply) (let ((closure (lookup (cadr expression) variables))
                         (arguments (operand-values (cddr expression) variables)))
                     (if (pair? closure)
                         (enter (car closure) arguments (cdr closure))
                         (apply closure arguments))))))

      (call 'main (cons halt (cons abort arguments))))

    ;;; Scheme

    ;; Prefixes keep variables, functions, operators and Scheme's own names apart.
    (define (prefixed prefix)
      (lambda (name) (if (symbol? name) (string->symbol (string-append prefix (symbol->string name))) name)))
    (define variable (prefixed "v:"))
    (define function (prefixed "f:"))
    (define operator (prefixed "o:"))

    (define (expression->scheme expression)
      (case (car expression)
        ((let) (with-form expression (name value body)
                 `(let ((,(variable name) ,(if (pair? value)
                                               (cons (operator (car value)) (map variable (cdr value)))
                                               (variable value))))
                    ,(expression->scheme body))))
        ((closures) (with-form expression (definitions body)
                      `(let ,(map (lambda (definition) (definition->scheme variable definition)) definitions)
                         ,(expression->scheme body))))
        ((if) (with-form expression (comparison a b yes no)
                `(if (,(if (memq comparison '(is !=)) (operator comparison) comparison)
                      ,(variable a) ,(variable b))
                     ,(expression->scheme yes)
                     ,(expression->scheme no))))
        ((call) (cons (function (cadr expression)) (map variable (cddr expression))))
        ((apply) (map variable (cdr expression)))))

    (define (definition->scheme rename definition . preamble)
      `(,(rename (definition-name definition))
        (lambda ,(map variable (definition-parameters definition))
          ,@preamble
          ,(expression->scheme (definition-body definition)))))

    (define (run-compiled definitions arguments max-steps)
      (let* ((spend! (make-meter max-steps))
             (operators (append (make-primitives spend!) comparisons))
             (link (eval `(lambda (spend! ,@(map (lambda (entry) (operator (car entry))) operators))
                            (letrec ,(map (lambda (definition)
                                            (definition->scheme function definition '(spend! 1)))
                                          definitions)
                              ,(function 'main)))
                         (environment '(scheme base)))))
        (apply (apply link spend! (map cdr operators)) halt abort arguments)))))
