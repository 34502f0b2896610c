;;; Flat GHC as it is written: reading and printing rules and queries.
(define-library (saki lang fghc syntax)
  (export make-goal goal-term goal-position goal-name goal-arguments goal-is?
          make-rule rule-head rule-guard rule-body rule-tier rule-slots
          source-rules source-query read-source-file read-source-string read-query
          rules->lines query->string)
  (import (scheme base) (only (srfi 1) find remove)
          (saki lang failure) (saki lang parsing) (saki lang fghc term))
  (begin
    (define-record-type <goal>
      (make-goal term position)
      goal?
      (term goal-term)
      (position goal-position))

    (define (goal-name goal) (term-functor (goal-term goal)))
    (define (goal-arguments goal) (term-arguments (goal-term goal)))

    (define (goal-is? goal name arity)
      (and (eq? (goal-name goal) name) (= (term-arity (goal-term goal)) arity)))

    ;; A query is a rule with no HEAD. TIER counts the `otherwise.` lines above the rule.
    (define-record-type <rule>
      (make-rule head guard body tier slots)
      rule?
      (head rule-head)
      (guard rule-guard)
      (body rule-body)
      (tier rule-tier)
      (slots rule-slots))

    ;; QUERY is that of the line `:- goals.`, or #f.
    (define-record-type <source>
      (make-source rules query)
      source?
      (rules source-rules)
      (query source-query))

    (define lexer
      (make-lexer 'operators (append '(":-" "?-" "(" ")" "[" "]" "," "|" ".")
                                     (remove (lambda (name) (member name '("is" "mod")))
                                             (map car term-operators)))
                  'line-comments '("%")
                  'block-comments '(("/*" . "*/"))
                  'quote-mark #\'))

    ;; The slots of the rule being read, latest first.
    (define-record-type <scope>
      (make-scope slots)
      scope?
      (slots scope-slots set-scope-slots!))

    (define (slot-named! scope name)
      (or (and (not (string=? name "_"))
               (find (lambda (slot) (string=? (slot-name slot) name)) (scope-slots scope)))
          (let ((slot (make-slot (length (scope-slots scope)) name)))
            (set-scope-slots! scope (cons slot (scope-slots scope)))
            slot)))

    (define (parse-terms input scope)
      (parse-separated input "," (lambda (input) (parse-term input scope))))

    (define (parse-list input scope)
      (if (accept! input "]")
          empty-list
          (let* ((items (parse-terms input scope))
                 (tail (and (accept! input "|") (parse-term input scope))))
            (expect! input "]" (if tail "`]`" "`,`, `|` or `]`"))
            (make-list-term items (or tail empty-list)))))

    (define (parse-structure input scope functor)
      (if (accept! input "(")
          (let ((arguments (parse-terms input scope)))
            (expect! input ")" "`,` or `)`")
            (make-term functor arguments))
          functor))

    (define (parse-operand input scope)
      (cond ((accept! input 'integer) => token-value)
            ((and (at? input 'identifier) (variable-name? (token-text (peek input))))
             (slot-named! scope (token-text (next! input))))
            ((or (accept! input 'identifier) (accept! input 'quoted))
             => (lambda (token) (parse-structure input scope (token-value token))))
            ((accept! input "[") (parse-list input scope))
            ((accept! input "-")
             (let ((operand (parse-operand input scope)))
               (if (exact-integer? operand) (- operand) (make-term '- (list 0 operand)))))
            ((accept! input "(")
             (let ((term (parse-term input scope)))
               (expect! input ")")
               term))
            (else (fail-expected input "a term"))))

    (define (parse-term input scope)
      (parse-operators input term-operators
                       (lambda (input) (parse-operand input scope))
                       (lambda (operator left right) (make-term (token-value operator) (list left right)))))

    (define (parse-goal input scope)
      (let* ((position (here input))
             (term (parse-term input scope)))
        (unless (symbol? (term-functor term))
          (fail-at position "expected a goal, found `" (term->string term) "`"))
        (make-goal term position)))

    (define (parse-goals input scope)
      (remove (lambda (goal) (goal-is? goal 'true 0))
              (parse-separated input "," (lambda (input) (parse-goal input scope)))))

    (define (parse-rule input tier)
      (let* ((scope (make-scope '()))
             (head (parse-goal input scope))
             (neck? (accept! input ":-"))
             (first (if neck? (parse-goals input scope) '()))
             (second (and neck? (accept! input "|") (parse-goals input scope))))
        (expect! input "." (cond (second "`,` or `.`") (neck? "`,`, `|` or `.`") (else "`:-` or `.`")))
        (make-rule head (if second first '()) (or second first) tier (reverse (scope-slots scope)))))

    (define (accept-query-mark! input)
      (or (accept! input ":-") (accept! input "?-")))

    (define (parse-query input)
      (let* ((scope (make-scope '()))
             (goals (parse-goals input scope)))
        (make-rule #f '() goals 0 (reverse (scope-slots scope)))))

    (define (parse-source input)
      (let loop ((rules '()) (query #f) (tier 0))
        (cond ((at? input 'end) (make-source (reverse rules) query))
              ((accept-query-mark! input)
               => (lambda (mark)
                    (when query (fail-at (token-position mark) "a file may have only one query"))
                    (let ((query (parse-query input)))
                      (expect! input "." "`,` or `.`")
                      (loop rules query tier))))
              ((accept! input "otherwise")
               (expect! input ".")
               (loop rules query (+ tier 1)))
              (else (loop (cons (parse-rule input tier) rules) query tier)))))

    (define (read-source-file file)
      (parse-file lexer file parse-source))

    (define (read-source-string string)
      (parse-string lexer "program" string parse-source))

    (define (read-query string)
      (parse-string lexer "goal" string
                    (lambda (input)
                      (accept-query-mark! input)
                      (let ((query (parse-query input)))
                        (accept! input ".")
                        query))))

    (define (goals->string goals)
      (if (null? goals) "true" (join ", " (map (lambda (goal) (term->string (goal-term goal))) goals))))

    (define (query->string query)
      (text ":- " (goals->string (rule-body query)) "."))

    ;; RULES are those of one predicate.
    (define (rules->lines rules)
      (if (null? rules)
          '()
          (let ((rule (car rules)) (later (rules->lines (cdr rules))))
            (cons (text (goals->string (list (rule-head rule))) " :- " (goals->string (rule-guard rule))
                        " | " (goals->string (rule-body rule)) ".")
                  (if (and (pair? later) (< (rule-tier rule) (rule-tier (cadr rules))))
                      (cons "otherwise." later)
                      later)))))))
