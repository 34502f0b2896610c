;;; Reads and checks the equations of a lazy program, and writes its values.
;;;
;;; An expression is (quote DATUM), (variable INDEX), or (HEAD ARGUMENT ...), where HEAD is the
;;; name of a primitive or the index of an equation.
(define-library (saki lang lazy syntax)
  (export read-program string->program string->expression program-bodies value->string)
  (import (scheme base) (scheme char) (scheme write) (only (srfi 1) list-index reduce-right)
          (srfi 69) (saki lang failure) (saki lang parsing))
  (begin
    ;; FUNCTIONS maps the name of each function, defined or primitive, to its head and arity.
    (define-record-type <program>
      (make-program functions bodies)
      program?
      (functions program-functions)
      (bodies program-bodies))

    (define primitive-arities
      '((car . 1) (cdr . 1) (cons . 2) (atom . 1) (equal . 2) (if . 3) (or . 2) (block . 0)))

    (define (starts-name? char) (or (char-alphabetic? char) (memv char '(#\* #\_))))

    (define lexer
      (make-lexer 'operators '("[" "]" "(" ")" "," "=" ".")
                  'line-comments '("#")
                  'starts-name? starts-name?
                  'continues-name? (lambda (char)
                                     (or (starts-name? char) (char-numeric? char)
                                         (memv char '(#\- #\? #\'))))))

    ;;; Parsing gives (quote DATUM), a name's token, or (TOKEN ARGUMENT ...).

    (define (at-atom? input)
      (or (at? input 'integer)
          (and (at? input 'identifier)
               (let ((initial (string-ref (token-text (peek input)) 0)))
                 (or (char-upper-case? initial) (char=? initial #\*))))))

    (define (parse-datum input)
      (cond ((accept! input "NIL") '())
            ((at? input "*B*") (fail-at (here input) "`*B*` is not an atom; write `block`"))
            ((at-atom? input) (token-value (next! input)))
            ((accept! input "(") (if (accept! input ")") '() (parse-list input)))
            (else (fail-expected input "an atom in capitals or a list"))))

    (define (parse-list input)
      (let ((first (parse-datum input)))
        (cond ((accept! input ")") (list first))
              ((accept! input ".")
               (let ((rest (parse-datum input)))
                 (expect! input ")")
                 (cons first rest)))
              (else (cons first (parse-list input))))))

    (define (parse-name input description)
      (when (at-atom? input)
        (fail-expected input (text description ", which starts with a small letter")))
      (expect! input 'identifier description))

    (define (parse-expression input)
      (cond ((at? input "[" 1)
             (let ((name (parse-name input "a function's name")))
               (cons name (parse-delimited input "[" "," "]" parse-expression))))
            ((or (at-atom? input) (at? input "(")) (list 'quote (parse-datum input)))
            (else (expect! input 'identifier "an expression"))))

    (define (parse-equation input)
      (let* ((name (parse-name input "a function's name"))
             (parameters (parse-delimited input "[" "," "]"
                                          (lambda (input) (parse-name input "a parameter")))))
        (expect! input "=")
        (list name parameters (parse-expression input))))

    ;;; Checking resolves the names.

    (define (fail-about token . cause)
      (apply fail-at (token-position token) "`" (token-text token) "` " cause))

    (define (resolve syntax functions parameters)
      (define (application name arguments unknown)
        (let* ((function (or (hash-table-ref/default functions (token-value name) #f)
                             (fail-about name unknown)))
               (arguments (map (lambda (syntax) (resolve syntax functions parameters)) arguments)))
          (cond ((and (eq? (car function) 'or) (> (length arguments) 2))
                 (reduce-right (lambda (a b) (list 'or a b)) #f arguments))
                ((= (length arguments) (cdr function)) (cons (car function) arguments))
                (else (fail-about name "takes " (counted (cdr function) "argument")
                                  ", not " (length arguments))))))
      (cond ((pair? syntax)
             (if (eq? (car syntax) 'quote)
                 syntax
                 (application (car syntax) (cdr syntax) "is not a defined function")))
            ((list-index (lambda (name) (eq? name (token-value syntax))) parameters)
             => (lambda (index) (list 'variable index)))
            (else (application syntax '() "is not a parameter; an atom starts with a capital"))))

    (define (parameter-names tokens)
      (if (null? tokens)
          '()
          (let ((later (parameter-names (cdr tokens))))
            (when (memq (token-value (car tokens)) later)
              (fail-about (car tokens) "names two parameters"))
            (cons (token-value (car tokens)) later))))

    (define (parse-program input)
      (let ((equations (parse-until input 'end parse-equation))
            (functions (make-hash-table)))
        (for-each (lambda (primitive) (hash-table-set! functions (car primitive) primitive))
                  primitive-arities)
        (do ((equations equations (cdr equations)) (index 0 (+ index 1))) ((null? equations))
          (let* ((token (caar equations)) (name (token-value token)))
            (when (hash-table-exists? functions name)
              (fail-about token (if (assq name primitive-arities) "is a primitive" "is defined twice")))
            (hash-table-set! functions name (cons index (length (cadr (car equations)))))))
        (make-program functions
                      (vector-map (lambda (equation)
                                    (resolve (list-ref equation 2) functions
                                             (parameter-names (cadr equation))))
                                  (list->vector equations)))))

    (define (read-program file) (parse-file lexer file parse-program))
    (define (string->program string) (parse-string lexer "<program>" string parse-program))

    (define (string->expression program string)
      (resolve (parse-string lexer "<expression>" string parse-expression)
               (program-functions program) '()))

    (define (value->string value)
      (let ((port (open-output-string)))
        (let emit ((value value))
          (cond ((null? value) (write-string "NIL" port))
                ((symbol? value) (write-string (symbol->string value) port))
                ((pair? value)
                 (write-char #\( port)
                 (let elements ((value value))
                   (emit (car value))
                   (cond ((null? (cdr value)))
                         ((pair? (cdr value)) (write-char #\space port) (elements (cdr value)))
                         (else (write-string " . " port) (emit (cdr value)))))
                 (write-char #\) port))
                (else (display value port))))
        (get-output-string port)))))
