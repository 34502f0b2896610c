;;; Parses the C-like syntax of the imperative language.
;;;
;;; Each node is (KIND TOKEN PART ...), where the token gives its place and often its name.
;;;   function    (function name parameters body); a parameter is a declaration
;;;   statement   (declare name int initial-value), (declare name array size [elements]),
;;;               (assign name e), (store name i e), (label name), (goto name), (break _), (continue _),
;;;               (return _ e-or-#f), (raise _), (raise-with constructor e ...), (if _ e then else),
;;;               (while _ e-or-#f body step), (do _ body e), (block _ statement ...), (try _ body catch ...),
;;;               (scope _ statement ...), in which names may be declared anew; or a call or an update
;;;   catch       (catch-all _ body), (catch constructor names body)
;;;   expression  (integer n), (variable name), (index name e), (call name e ...),
;;;               (negate _ e), (not _ e), (binary operator e e), (choice _ e e e),
;;;               (update operator variable-or-index e-or-#f old|new), where #f is 1 and the last part
;;;               says which value it has
(define-library (saki lang imp syntax)
  (export imp-lexer parse-functions node-kind node-token node-parts node-name with-parts)
  (import (scheme base) (only (srfi 1) any filter partition) (saki lang parsing))
  (begin
    (define (node-kind node) (car node))
    (define (node-token node) (cadr node))
    (define (node-parts node) (cddr node))
    (define (node-name node) (token-value (node-token node)))

    (define-syntax with-parts
      (syntax-rules ()
        ((_ node names body ...) (apply (lambda names body ...) (node-parts node)))))

    (define operator-table
      '(("||" 0 left) ("&&" 1 left)
        ("=" 2 none) ("==" 2 none) ("!=" 2 none) ("<" 2 none) ("<=" 2 none) (">" 2 none) (">=" 2 none)
        ("≠" 2 none) ("≤" 2 none) ("≥" 2 none)
        ("+" 3 left) ("-" 3 left) ("*" 4 left) ("/" 4 left) ("%" 4 left)))

    (define imp-lexer
      (make-lexer 'operators (append '("(" ")" "[" "]" "{" "}" "," ";" ":" ":=" "!" "?")
                                     (map car operator-table))
                  'keywords '("int" "if" "then" "else" "while" "goto" "return" "raise" "try" "catch")
                  'refusals '(("\"" . "starts a string, and there are only integers and arrays")
                              ("#define" . "is not supported: write the value itself"))
                  'line-comments '("//" "#include")
                  'block-comments '(("/*" . "*/"))))

    (define (parse-name input) (expect! input 'identifier))
    (define (parse-tuple input parse-item) (parse-delimited input "(" "," ")" parse-item))

    ;; RESULT, provided that CLOSE follows.
    (define (closed-by input close result)
      (expect! input close)
      result)

    ;;; Expressions

    ;; The operator of `++`, `--`, `+=` and its kin, if SECOND is the character after it. They are not
    ;; tokens, so that a--1 subtracts.
    (define (at-compound? input operators second)
      (and (any (lambda (operator) (at? input operator)) operators)
           (at? input (or second (token-text (peek input))) 1)
           (touching? (peek input) (peek input 1))))

    (define (at-step? input) (at-compound? input '("+" "-") #f))
    (define (at-update? input) (at-compound? input '("+" "-" "*" "/" "%") "="))

    (define (take-compound! input)
      (let ((operator (next! input)))
        (next! input)
        operator))

    (define (at-operand? input ahead)
      (any (lambda (start) (at? input start ahead)) '(integer identifier "(" "!")))

    (define (parse-expression input)
      (let* ((test (parse-operators input operator-table parse-operand
                                    (lambda (operator left right) (list 'binary operator left right))))
             (mark (accept! input "?")))
        (if mark
            (let ((consequent (closed-by input ":" (parse-expression input))))
              (list 'choice mark test consequent (parse-expression input)))
            test)))

    (define (parse-place input)
      (let ((name (parse-name input)))
        (if (accept! input "[")
            (list 'index name (closed-by input "]" (parse-expression input)))
            (list 'variable name))))

    (define (parse-operand input)
      (let ((token (peek input)))
        (cond ((accept! input 'integer) (list 'integer token))
              ((and (at-step? input) (at? input 'identifier 2) (not (at? input "(" 3)))
               (take-compound! input)
               (list 'update token (parse-place input) #f 'new))
              ((accept! input "-") (list 'negate token (parse-operand input)))
              ((accept! input "!") (list 'not token (parse-operand input)))
              ((accept! input "(") (closed-by input ")" (parse-expression input)))
              ((not (at? input 'identifier)) (fail-expected input "an expression"))
              ((at? input "(" 1) (next! input) `(call ,token ,@(parse-tuple input parse-expression)))
              (else (let ((place (parse-place input)))
                      (if (and (at-step? input) (not (at-operand? input 2)))
                          (list 'update (take-compound! input) place #f 'old)
                          place))))))

    ;;; Statements

    (define (accept-assignment! input)
      (or (accept! input "=") (accept! input ":=")))

    (define (parse-declarator input)
      (let ((name (parse-name input)))
        (if (accept! input "[")
            (let ((size (closed-by input "]" (and (not (at? input "]")) (parse-expression input)))))
              (if (accept-assignment! input)
                  (list 'declare name 'array size (parse-delimited input "{" "," "}" parse-expression))
                  (list 'declare name 'array size)))
            (list 'declare name 'int (and (accept-assignment! input) (parse-expression input))))))

    (define (parse-block input)
      (let ((token (expect! input "{")))
        `(scope ,token ,@(parse-until input "}" parse-statement))))

    (define (parse-catches input)
      (let ((token (expect! input "catch")))
        (if (at? input "{")
            (let ((body (parse-block input)))
              (when (at? input "catch")
                (fail-at (here input) "the `catch` before this one takes every exception"))
              (list (list 'catch-all token body)))
            (let* ((constructor (expect! input 'identifier "`{` or the name of an exception"))
                   (names (if (at? input "(")
                              (parse-tuple input (lambda (input) (accept! input "int") (parse-name input)))
                              '()))
                   (body (parse-block input)))
              (cons (list 'catch constructor names body)
                    (if (at? input "catch") (parse-catches input) '()))))))

    (define (parse-raise input token)
      (let ((constructor (accept! input 'identifier)))
        (cond (constructor `(raise-with ,constructor
                                        ,@(if (at? input "(") (parse-tuple input parse-expression) '())))
              ((at? input ";") (list 'raise token))
              (else (fail-expected input "`;` or the name of an exception")))))

    (define (parse-assignment-or-call input)
      (let ((target (parse-operand input)))
        (cond ((memq (node-kind target) '(call update)) target)
              ((not (memq (node-kind target) '(variable index)))
               (fail-at (token-position (node-token target)) "expected an assignment or a call"))
              ((at-update? input)
               (let ((operator (take-compound! input)))
                 (list 'update operator target (parse-expression input) 'new)))
              ((not (accept-assignment! input)) (fail-expected input "`=`"))
              ((eq? (node-kind target) 'index)
               `(store ,@(cdr target) ,(parse-expression input)))
              (else (list 'assign (node-token target) (parse-expression input))))))

    ;; A declaration, or assignments and calls with commas between them, or nothing before CLOSE.
    (define (parse-actions input close)
      (let ((token (peek input)))
        (closed-by input close
                   `(block ,token ,@(cond ((at? input close) '())
                                          ((accept! input "int") (parse-separated input "," parse-declarator))
                                          (else (parse-separated input "," parse-assignment-or-call)))))))

    (define (parse-for input token)
      (let* ((start (begin (expect! input "(") (parse-actions input ";")))
             (test (closed-by input ";" (and (not (at? input ";")) (parse-expression input))))
             (step (parse-actions input ")")))
        (list 'scope token start (list 'while token test (parse-statement input) step))))

    ;; Takes WORD if one of FOLLOWERS comes after it. Anywhere else it is an ordinary name.
    (define (accept-word! input word . followers)
      (and (any (lambda (follower) (at? input follower 1)) followers)
           (accept! input word)))

    (define (refuse-type input)
      (fail-at (here input) "`" (token-text (peek input)) "` is not a type here: there is only `int`"))

    (define (parse-statement input)
      (define token (peek input))
      (define (simple statement) (closed-by input ";" statement))
      (define (nothing) (list 'block token))
      (cond ((at? input "{") (parse-block input))
            ((or (at? input ";") (at? input "int") (at-step? input)) (parse-actions input ";"))
            ((accept! input "goto") (simple (list 'goto (expect! input 'identifier "a label"))))
            ((accept! input "return")
             (simple (list 'return token (and (not (at? input ";")) (parse-expression input)))))
            ((accept! input "raise") (simple (parse-raise input token)))
            ((accept! input "if")
             (let* ((test (parse-expression input))
                    (consequent (begin (accept! input "then") (parse-statement input))))
               (list 'if token test consequent
                     (if (accept! input "else") (parse-statement input) (nothing)))))
            ((accept! input "while")
             (let ((test (parse-expression input)))
               (list 'while token test (parse-statement input) (nothing))))
            ((accept-word! input "for" "(") (parse-for input token))
            ((accept-word! input "do" "{" 'identifier 'keyword)
             (let ((body (closed-by input "while" (parse-statement input))))
               (simple (list 'do token body (parse-expression input)))))
            ((or (accept-word! input "break" ";") (accept-word! input "continue" ";"))
             (simple (list (token-value token) token)))
            ((accept-word! input "switch" "(")
             (fail-at (token-position token) "`switch` is not supported: write `if` and `else`"))
            ((accept! input "try")
             (let ((body (parse-block input)))
               `(try ,token ,body ,@(parse-catches input))))
            ((not (at? input 'identifier)) (fail-expected input "a statement"))
            ((at? input ":" 1)
             (next! input)
             (next! input)
             (list 'block token (list 'label token)
                   (if (or (at? input "}") (at? input 'end)) (nothing) (parse-statement input))))
            ((or (at? input 'identifier 1) (at? input "int" 1)) (refuse-type input))
            (else (parse-actions input ";"))))

    ;;; Programs

    (define (parse-parameter input)
      (when (and (at? input 'identifier) (at? input 'identifier 1)) (refuse-type input))
      (expect! input "int")
      (let ((name (parse-name input)))
        (list 'declare name (if (accept! input "[") (closed-by input "]" 'array) 'int) #f)))

    (define (parse-parameters input)
      (if (and (at? input "void" 1) (at? input ")" 2))
          (begin (parse-tuple input next!) '())
          (parse-tuple input parse-parameter)))

    ;; A function, or #f for a prototype.
    (define (parse-function input)
      (unless (accept! input "void")
        (when (and (at? input 'identifier) (at? input 'identifier 1)) (refuse-type input))
        (expect! input "int" "a function, which starts with `int`"))
      (unless (at? input "(" 1) (refuse-global input))
      (let* ((name (parse-name input))
             (parameters (parse-parameters input)))
        (and (not (accept! input ";"))
             (list 'function name parameters `(block ,@(cdr (parse-block input)))))))

    (define (refuse-global input)
      (fail-at (here input) "there are no global variables: declare them in a function, and pass them on"))

    ;; Bare statements are the body of a `main`, which takes the arrays that their first
    ;; declaration gives no size.
    (define (parse-bare-statements input)
      (let*-values (((declaration) (parse-statement input))
                    ((parameters locals)
                     (partition (lambda (node) (equal? (node-parts node) '(array #f)))
                                (node-parts declaration)))
                    ((name) (parse-string imp-lexer "" "main" next!)))
        (list 'function name parameters
              `(block ,name ,@locals ,@(parse-until input 'end parse-bare-statement)))))

    (define (parse-bare-statement input)
      (when (and (or (at? input "int") (at? input "void")) (at? input 'identifier 1) (at? input "(" 2))
        (refuse-global input))
      (parse-statement input))

    (define (parse-functions input)
      (if (and (at? input "int") (not (at? input "(" 2)))
          (list (parse-bare-statements input))
          (filter values (parse-until input 'end parse-function))))))
