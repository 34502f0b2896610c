;;; Parses the C-like syntax of the imperative language.
;;;
;;; Each node is (KIND TOKEN PART ...), where the token gives its place and often its name.
;;;   function    (function name parameters body); a parameter is a declaration
;;;   statement   (declare name int|array initial-value-or-size), (assign name e), (store name i e),
;;;               (call name e ...), (label name), (goto name), (return _ e), (raise _),
;;;               (raise-with constructor e ...), (if _ e then else), (while _ e body),
;;;               (block _ statement ...), (try _ body catch ...)
;;;   catch       (catch-all _ body), (catch constructor names body)
;;;   expression  (integer n), (variable name), (index name e), (call name e ...),
;;;               (negate _ e), (not _ e), (binary operator e e)
(define-library (saki lang imp syntax)
  (export imp-lexer parse-functions node-kind node-token node-parts node-name with-parts)
  (import (scheme base) (only (srfi 1) partition) (saki lang parsing))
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
      (make-lexer 'operators (append '("(" ")" "[" "]" "{" "}" "," ";" ":" ":=" "!")
                                     (map car operator-table))
                  'keywords '("int" "if" "then" "else" "while" "goto" "return" "raise" "try" "catch")
                  'line-comments '("//")
                  'block-comments '(("/*" . "*/"))))

    (define (parse-name input) (expect! input 'identifier))
    (define (parse-tuple input parse-item) (parse-delimited input "(" "," ")" parse-item))

    ;; RESULT, provided that CLOSE follows.
    (define (closed-by input close result)
      (expect! input close)
      result)

    ;;; Expressions

    (define (parse-expression input)
      (parse-operators input operator-table parse-operand
                       (lambda (operator left right) (list 'binary operator left right))))

    (define (parse-operand input)
      (let ((token (peek input)))
        (cond ((accept! input 'integer) (list 'integer token))
              ((accept! input "-") (list 'negate token (parse-operand input)))
              ((accept! input "!") (list 'not token (parse-operand input)))
              ((accept! input "(") (closed-by input ")" (parse-expression input)))
              ((not (accept! input 'identifier)) (fail-expected input "an expression"))
              ((at? input "(") `(call ,token ,@(parse-tuple input parse-expression)))
              ((accept! input "[") (list 'index token (closed-by input "]" (parse-expression input))))
              (else (list 'variable token)))))

    ;;; Statements

    (define (accept-assignment! input)
      (or (accept! input "=") (accept! input ":=")))

    (define (parse-declarator input)
      (let ((name (parse-name input)))
        (if (accept! input "[")
            (list 'declare name 'array
                  (closed-by input "]" (and (not (at? input "]")) (parse-expression input))))
            (list 'declare name 'int (and (accept-assignment! input) (parse-expression input))))))

    (define (parse-block input)
      (let ((token (expect! input "{")))
        `(block ,token ,@(parse-until input "}" parse-statement))))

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
        (cond ((eq? (node-kind target) 'call) target)
              ((not (accept-assignment! input)) (fail-expected input "`=`"))
              ((eq? (node-kind target) 'index)
               `(store ,@(cdr target) ,(parse-expression input)))
              (else (list 'assign (node-token target) (parse-expression input))))))

    (define (parse-statement input)
      (define token (peek input))
      (define (simple statement) (closed-by input ";" statement))
      (define (nothing) (list 'block token))
      (cond ((at? input "{") (parse-block input))
            ((accept! input ";") (nothing))
            ((accept! input "int") (simple `(block ,token ,@(parse-separated input "," parse-declarator))))
            ((accept! input "goto") (simple (list 'goto (expect! input 'identifier "a label"))))
            ((accept! input "return") (simple (list 'return token (parse-expression input))))
            ((accept! input "raise") (simple (parse-raise input token)))
            ((accept! input "if")
             (let* ((test (parse-expression input))
                    (consequent (begin (accept! input "then") (parse-statement input))))
               (list 'if token test consequent
                     (if (accept! input "else") (parse-statement input) (nothing)))))
            ((accept! input "while")
             (let ((test (parse-expression input)))
               (list 'while token test (parse-statement input))))
            ((accept! input "try")
             (let ((body (parse-block input)))
               `(try ,token ,body ,@(parse-catches input))))
            ((not (at? input 'identifier)) (fail-expected input "a statement"))
            ((at? input ":" 1)
             (next! input)
             (next! input)
             (list 'block token (list 'label token)
                   (if (or (at? input "}") (at? input 'end)) (nothing) (parse-statement input))))
            (else (simple (parse-assignment-or-call input)))))

    ;;; Programs

    (define (parse-parameter input)
      (expect! input "int")
      (let ((name (parse-name input)))
        (list 'declare name (if (accept! input "[") (closed-by input "]" 'array) 'int) #f)))

    (define (parse-function input)
      (expect! input "int" "a function, which starts with `int`")
      (let* ((name (parse-name input))
             (parameters (parse-tuple input parse-parameter)))
        (list 'function name parameters (parse-block input))))

    ;; Bare statements are the body of a `main`, which takes the arrays that their first
    ;; declaration gives no size.
    (define (parse-bare-statements input)
      (let*-values (((declaration) (parse-statement input))
                    ((parameters locals)
                     (partition (lambda (node) (equal? (node-parts node) '(array #f)))
                                (node-parts declaration)))
                    ((name) (parse-string imp-lexer "" "main" next!)))
        (list 'function name parameters
              `(block ,name ,@locals ,@(parse-until input 'end parse-statement)))))

    (define (parse-functions input)
      (if (and (at? input "int") (not (at? input "(" 2)))
          (list (parse-bare-statements input))
          (parse-until input 'end parse-function)))))
