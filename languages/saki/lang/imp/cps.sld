;;; The target language (figure 5), the conversion to it (figure 7), and its written form.
;;;
;;; A program is a list of definitions, (NAME PARAMETERS EXPRESSION). An expression is one of
;;;   (let X VALUE E)    (closures (DEFINITION ...) E)    (if COMPARISON OPERAND OPERAND E1 E2)
;;;   (call F OPERAND ...), of a top-level function       (apply X OPERAND ...), of a closure
;;; with values and operands as in blocks.
(define-library (saki lang imp cps)
  (export program->cps write-cps definition-name definition-parameters definition-body with-form)
  (import (scheme base) (scheme write) (only (srfi 1) append-map fold-right)
          (saki lang failure) (saki lang imp blocks))
  (begin
    (define (definition-name definition) (car definition))
    (define (definition-parameters definition) (cadr definition))
    (define (definition-body definition) (list-ref definition 2))

    ;; Binds NAMES to the parts of FORM that follow its keyword.
    (define-syntax with-form
      (syntax-rules ()
        ((_ form names body ...) (bind-parts (cdr form) names (let () body ...)))))

    (define-syntax bind-parts
      (syntax-rules ()
        ((_ parts () body) body)
        ((_ parts (name . names) body)
         (let* ((rest parts) (name (car rest))) (bind-parts (cdr rest) names body)))
        ((_ parts name body) (let ((name parts)) body))))

    ;;; Conversion

    (define (convert-function function function-names)
      (define variables (append (function-parameters function) (function-locals function)))
      (define (fresh name)
        (if (or (memq name variables) (memq name function-names)) (string->symbol (text "%" name)) name))
      (define k (fresh 'k))
      (define h (fresh 'h))
      (define inner-k (string->symbol "k'"))
      (define inner-h (string->symbol "h'"))
      (define contents (if (function-exception function) (list (function-exception function)) '()))
      (define (block-name label) (string->symbol (text (function-name function) "." label)))
      (define (jump label) `(call ,(block-name label) ,k ,h ,@variables))

      (define (convert code handler)
        (let ((statement (car code)))
          (case (car statement)
            ((set) `(let ,@(cdr statement) ,(convert (cdr code) handler)))
            ;; The rest of the block stays under its handler, though figure 7 prints ⊥ there.
            ((call) (with-form statement (target name . operands)
                      `(closures ((,inner-k (,target) ,(convert (cdr code) handler))
                                  ,@(if handler `((,inner-h ,contents ,(jump handler))) '()))
                                 (call ,name ,inner-k ,(if handler inner-h h) ,@operands))))
            ((goto) (jump (cadr statement)))
            ((if) (with-form statement (comparison a b yes no)
                    `(if ,comparison ,a ,b ,(jump yes) ,(jump no))))
            ((return) `(apply ,k ,(cadr statement)))
            ((raise) (if handler (jump handler) `(apply ,h ,@contents))))))

      (cons (list (function-name function) `(,k ,h ,@(function-parameters function))
                  (fold-right (lambda (local body) `(let ,local 0 ,body))
                              (convert (function-entry function) #f)
                              (function-locals function)))
            (map (lambda (block)
                   (list (block-name (block-label block)) `(,k ,h ,@variables)
                         (convert (block-code block) (block-handler block))))
                 (function-blocks function))))

    (define (program->cps program)
      (let ((names (map function-name program)))
        (append-map (lambda (function) (convert-function function names)) program)))

    ;;; Writing

    (define (application name operands)
      (text name "(" (join ", " operands) ")"))

    (define (value->string value)
      (if (pair? value)
          (with-form value (place a . others)
            (case (car value)
              ((index) (text a "[" (car others) "]"))
              ((store) (text "(" a "[" (car others) "] := " (cadr others) ")"))
              ((field) (text a "." (car others)))
              ((exception) (application a others))
              ((length array) (application (car value) (list a)))
              (else (text a " " (car value) " " (car others)))))
          (text value)))

    (define (jump? expression) (memq (car expression) '(call apply)))

    (define (write-cps definitions)
      (define (new-line indent) (newline) (write-string (make-string indent #\space)))
      (define (show . pieces) (for-each display pieces))
      ;; A jump stays on this line, and anything longer starts the next.
      (define (write-part expression indent)
        (if (jump? expression) (show " ") (new-line indent))
        (write-expression expression indent))
      (define (write-definition definition indent)
        (show (application (definition-name definition) (definition-parameters definition)) " =")
        (write-part (definition-body definition) (+ indent 2)))
      (define (write-expression expression indent)
        (define (write-scope body) (show " in") (new-line indent) (write-expression body indent))
        (case (car expression)
          ((let) (with-form expression (name value body)
                   (show "let " name " = " (value->string value))
                   (write-scope body)))
          ((closures) (with-form expression (definitions body)
                        (show "let ")
                        (write-definition (car definitions) indent)
                        (for-each (lambda (definition)
                                    (new-line indent)
                                    (show "and ")
                                    (write-definition definition indent))
                                  (cdr definitions))
                        (write-scope body)))
          ((if) (with-form expression (comparison a b yes no)
                  (show "if " a " " comparison " " b " then")
                  (write-part yes (+ indent 2))
                  (if (jump? yes) (show " ") (new-line indent))
                  (show "else")
                  (write-part no indent)))
          (else (show (application (cadr expression) (cddr expression))))))
      (for-each (lambda (definition) (write-definition definition 0) (newline)) definitions))))
