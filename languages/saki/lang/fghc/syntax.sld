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

    ;; QUERY is that of the line `:- goals.`, or #f. So is MODULE, of the line `:- module name.`
    (define-record-type <source>
      (make-source rules query module)
      source?
      (rules source-rules)
      (query source-query)
      (module source-module))

    (define lexer
      (make-lexer 'operators (append '(":-" "?-" "(" ")" "[" "]" "," "|" "." ":" "@")
                                     (remove (lambda (name) (member name '("is" "mod")))
                                             (map car term-operators)))
                  'spellings '(("←" . ":-") ("≤" . "=<") ("≥" . ">=") ("≠" . "\\="))
                  'refusals '(("!" . "is not Flat GHC: a clause commits at its `|`")
                              (";" . "is not Flat GHC: write a clause for each case")
                              ("->" . "is not Flat GHC: write a clause for each case")
                              ("\\+" . "is not Flat GHC: put the other case after `otherwise`")
                              ("<=" . "is written `=<`")
                              ("==" . "is written `=`, or `=:=` for integers")
                              ("\"" . "starts a string, which is not supported: write an 'atom'")
                              ("{" . "starts a vector, which is not supported: write a list or a structure")
                              ("~" . "is not supported: compute the value first, with `:=`"))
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

    ;;; KL1. A file is one module, which may call itself and print.

    ;; The name of the module being read, or #f.
    (define current-module (make-parameter #f))

    (define (qualify module term position)
      (let ((called (text module ":" (indicator (term-functor term) (term-arity term)))))
        (cond ((eq? module (current-module)) term)
              ((string=? called "io:outstream/1") (make-term outstream (term-arguments term)))
              ((string=? called "builtin:print/1")
               (make-term outstream (list (make-list-term (list term 'nl) empty-list))))
              (else (fail-at position called " is in another module. Only the file's own predicates,"
                             " io:outstream/1 and builtin:print/1 can be called")))))

    (define (at-directive? input name)
      (and (at? input ":-") (at? input name 1) (at? input 'identifier 2)))

    ;; Takes the line `:- module NAME.`, and returns the name; or else #f.
    (define (accept-module! input)
      (and (at-directive? input "module")
           (let ((name (begin (next! input) (next! input) (token-value (next! input)))))
             (expect! input ".")
             name)))

    ;; Takes a line that changes no result.
    (define (accept-advice! input)
      (and (or (at-directive? input "public") (at-directive? input "mode")
               (and (at? input "alternatively") (at? input "." 1)))
           (parse-until input "." next!)))

    ;;; Clauses

    (define (parse-goal input scope)
      (let* ((position (here input))
             (module (and (at? input ":" 1) (token-value (expect! input 'identifier "a module"))))
             (term (begin (when module (next! input)) (parse-term input scope))))
        (unless (symbol? (term-functor term))
          (fail-at position "expected a goal, found `" (term->string term) "`"))
        ;; A pragma, such as @lower_priority, only says when or where to run.
        (when (accept! input "@") (parse-operand input (make-scope '())))
        (make-goal (if module (qualify module term position) term) position)))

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

    ;; A module starts at its main/0.
    (define (module-query rules)
      (let ((main (and (current-module) (find (lambda (rule) (goal-is? (rule-head rule) 'main 0)) rules))))
        (and main (make-rule #f '() (list (rule-head main)) 0 '()))))

    (define (parse-source input)
      (parameterize ((current-module (accept-module! input)))
        (parse-clauses input)))

    (define (parse-clauses input)
      (let loop ((rules '()) (query #f) (tier 0))
        (cond ((at? input 'end) (make-source (reverse rules) (or query (module-query rules)) (current-module)))
              ((at-directive? input "module")
               (fail-at (here input) "a file may have only one module, which it declares first"))
              ((accept-advice! input) (loop rules query tier))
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

    ;; A query of SOURCE.
    (define (read-query string source)
      (parse-string lexer "goal" string
                    (lambda (input)
                      (accept-query-mark! input)
                      (let ((query (parameterize ((current-module (source-module source))) (parse-query input))))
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
