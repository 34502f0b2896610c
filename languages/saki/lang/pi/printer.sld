;;; Prints processes and programs in the syntax that the reader takes.
;;; A layout is a string, a list of layouts, or a group that may be broken over lines.
(define-library (saki lang pi printer)
  (export process->string pi->string)
  (import (scheme base) (only (srfi 1) fold any every append-map)
          (saki lang failure) (saki lang concurrent arithmetic) (saki lang pi process)
          (only (saki lang concurrent search) catch-bound))
  (begin
    (define line-width 100)

    (define-record-type <group>
      (make-group operator items bracketed?)
      group?
      (operator group-operator)
      (items group-items)
      (bracketed? group-bracketed?))

    ;; SHOWN pairs names with what to show for them: other names, or integers.
    (define (show name shown)
      (cond ((assq name shown) => cdr) (else name)))

    ;; Extends SHOWN with binders, renamed where they would capture a name put in for another.
    (define (bind names scope shown)
      (fold (lambda (name shown)
              (define (captures? candidate)
                (any (lambda (free) (and (not (eq? free name)) (eq? (show free shown) candidate)))
                     (append names (free-names scope))))
              (let rename ((candidate name))
                (if (and (not (eq? name '_)) (captures? candidate))
                    (rename (string->symbol (text candidate "_")))
                    (cons (cons name candidate) shown))))
            shown
            (if (null? shown) '() names)))

    ;; An output is evaluated when it is received, but is shown as the value that it will send.
    (define (simplify expression)
      (if (pair? expression)
          (let ((operands (map simplify (cdr expression))))
            (or (and (every exact-integer? operands)
                     (catch-bound (lambda () (apply operate (car expression) operands)) (lambda (reason) #f)))
                (cons (car expression) operands)))
          expression))

    (define (expression->string expression shown)
      (let nested ((expression (simplify (map-variables (lambda (name) (show name shown)) expression)))
                   (lowest 0))
        (if (pair? expression)
            (let* ((precedence (or (operator-precedence (car expression)) 0))
                   (inner (text (nested (cadr expression) precedence) " " (car expression) " "
                                (nested (list-ref expression 2) (+ precedence 1)))))
              (if (< precedence lowest) (text "(" inner ")") inner))
            (text expression))))

    (define (tuple open expressions close shown)
      (text open (join "," (map (lambda (each) (expression->string each shown)) expressions)) close))

    (define (lay-out-summand summand shown)
      (let* ((next (summand-next summand))
             (objects (summand-objects summand))
             (channel (show (summand-channel summand) shown))
             (inner (if (eq? (summand-action summand) 'input) (bind objects next shown) shown)))
        (list (case (summand-action summand)
                ((input) (text channel (tuple "(" objects ")" inner)))
                ((output) (text channel (tuple "<" objects ">" shown)))
                (else "tau"))
              (if (eq? next inaction) '() (list "." (lay-out next inner 'simple))))))

    (define (ends-in-conditional? process)
      (or (conditional? process)
          (let ((inner (subprocesses process)))
            (and (= (length inner) 1) (ends-in-conditional? (car inner))))))

    (define (lay-out-conditional process shown)
      (let ((test (text "if " (expression->string (conditional-test process) shown) " then "))
            (then (conditional-then process))
            (otherwise (conditional-else process)))
        (if (eq? otherwise inaction)
            (list test (lay-out then shown 'simple))
            ;; The brackets keep an inner `if` from taking this `else`.
            (list test (if (ends-in-conditional? then)
                           (list "(" (lay-out then shown 'simple) ")")
                           (lay-out then shown 'simple))
                  " else " (lay-out otherwise shown 'simple)))))

    ;; PLACE is whole, part (of a parallel composition) or simple (after a prefix).
    (define (lay-out process shown place)
      (cond ((eq? process inaction) "0")
            ((parallel? process)
             (make-group "|" (map (lambda (part) (lay-out part shown 'part)) (parallel-parts process))
                         (not (eq? place 'whole))))
            ((sum? process)
             (let ((items (map (lambda (summand) (lay-out-summand summand shown)) (sum-summands process))))
               (if (null? (cdr items)) items (make-group "+" items (not (eq? place 'whole))))))
            ((restriction? process)
             (let* ((names (restriction-names process))
                    (inner (bind names (restriction-body process) shown)))
               (list (text "new " (join " " (map (lambda (name) (show name inner)) names)) ". ")
                     (lay-out (restriction-body process) inner 'simple))))
            ((replication? process) (list "!" (lay-out (replication-body process) shown 'simple)))
            ((conditional? process) (lay-out-conditional process shown))
            (else (text (call-name process) (tuple "[" (call-arguments process) "]" shown)))))

    (define (flatten layout)
      (cond ((string? layout) layout)
            ((group? layout)
             (let ((inner (join (text " " (group-operator layout) " ") (map flatten (group-items layout)))))
               (if (group-bracketed? layout) (text "(" inner ")") inner)))
            (else (join "" (map flatten layout)))))

    (define (break-lines layout)
      (define port (open-output-string))
      ;; Each of these returns the column that it ends in.
      (define (put string column)
        (write-string string port)
        (+ column (string-length string)))
      (define (put-items group indent)
        (fold (lambda (item column)
                (newline port)
                (put-layout item (+ indent 2)
                            (put (text (make-string indent #\space) (if column (group-operator group) " ")
                                       " ")
                                 0)))
              #f
              (group-items group)))
      (define (put-layout layout indent column)
        (cond ((string? layout) (put layout column))
              ((list? layout) (fold (lambda (item column) (put-layout item indent column)) column layout))
              ((<= (+ column (string-length (flatten layout))) line-width) (put (flatten layout) column))
              ((group-bracketed? layout) (put "(" column) (put ")" (put-items layout indent)))
              (else (put-items layout indent))))
      (put-layout layout 2 0)
      (get-output-string port))

    ;; On one line, with the free names that SHOWN lists replaced.
    (define (process->string process shown)
      (flatten (lay-out process shown 'part)))

    (define (pi->string program)
      (define (entry heading process)
        (list (break-lines (list heading (lay-out process '() 'whole))) "\n"))
      (join "" (append (append-map (lambda (definition)
                                     (entry (text "def " (definition-name definition)
                                                  (tuple "[" (definition-parameters definition) "] = " '()))
                                            (definition-body definition)))
                                   (program-definitions program))
                       (entry "\nrun " (program-main program)))))))
