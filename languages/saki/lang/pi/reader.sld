;;; Reads pi-calculus programs.
(define-library (saki lang pi reader)
  (export read-pi-file read-pi-string pi-keywords)
  (import (scheme base) (only (srfi 1) append-map)
          (saki lang parsing) (saki lang concurrent arithmetic) (saki lang pi process))
  (begin
    (define pi-keywords '("def" "run" "new" "tau" "if" "then" "else" "mod"))

    (define relations
      '(("=" . =) ("!=" . !=) ("\\=" . !=) ("<" . <) (">" . >) ("=<" . =<) ("<=" . =<) (">=" . >=)))

    (define lexer
      (make-lexer 'operators (append (map car relations)
                                     '("(" ")" "[" "]" "," "." "|" "!" "+" "-" "*" "/"))
                  'keywords (append '("ν" "τ") pi-keywords)
                  'line-comments '("%" "#")
                  'block-comments '(("/*" . "*/"))))

    (define (parse-name input)
      (token-value (expect! input 'identifier)))

    (define (distinct names position)
      (do ((rest names (cdr rest))) ((null? rest) names)
        (when (and (memq (car rest) (cdr rest)) (not (eq? (car rest) '_)))
          (fail-at position "the name " (car rest) " is bound twice"))))

    (define (parse-binders input open close)
      (let ((position (here input)))
        (distinct (parse-delimited input open "," close parse-name) position)))

    (define (parse-bracketed input parse)
      (let ((inner (parse input)))
        (expect! input ")")
        inner))

    (define (parse-operand input)
      (cond ((accept! input 'integer) => token-value)
            ((accept! input 'identifier) => token-value)
            ((accept! input "-")
             (let ((operand (parse-operand input)))
               (if (exact-integer? operand) (- operand) (list '- 0 operand))))
            ((accept! input "(") (parse-bracketed input parse-expression))
            (else (fail-expected input "a name or an integer"))))

    (define (parse-expression input)
      (parse-operators input arithmetic-operators parse-operand
                       (lambda (operator left right) (list (token-value operator) left right))))

    (define (parse-conditional input position)
      (let* ((left (parse-expression input))
             (relation (or (assoc (token-text (peek input)) relations)
                           (fail-expected input "a comparison")))
             (right (begin (next! input) (parse-expression input)))
             (then (begin (expect! input "then") (parse-simple input)))
             (otherwise (if (accept! input "else") (parse-simple input) inaction)))
        (make-conditional (list (cdr relation) left right) then otherwise position)))

    (define (accept-new! input)
      (or (accept! input "new") (accept! input "ν")))

    ;; The names after `new` and up to CLOSE, with or without commas, and then their scope.
    (define (parse-restriction input close)
      (let loop ((position (here input)) (names (list (parse-name input))))
        (cond ((accept! input close) (restrict (distinct (reverse names) position) (parse-simple input)))
              ((or (accept! input ",") (at? input 'identifier))
               (loop position (cons (parse-name input) names)))
              (else (expect! input close)))))

    ;; Tells (new x y) P from (new x y. P), just after the bracket.
    (define (at-bracketed-names? input)
      (and (or (at? input "new") (at? input "ν"))
           (let scan ((ahead 1))
             (if (or (at? input 'identifier ahead) (at? input "," ahead))
                 (scan (+ ahead 1))
                 (at? input ")" ahead)))))

    (define (parse-prefixed input action channel objects position)
      (make-sum (list (make-summand action channel objects
                                    (if (accept! input ".") (parse-simple input) inaction)
                                    position))))

    (define (parse-named input position)
      (let ((name (parse-name input)))
        (cond ((at? input "(") (parse-prefixed input 'input name (parse-binders input "(" ")") position))
              ((at? input "<")
               (parse-prefixed input 'output name (parse-delimited input "<" "," ">" parse-expression)
                               position))
              ((at? input "[") (make-call name (parse-delimited input "[" "," "]" parse-expression) position))
              (else (fail-expected input "`(` to receive, `<` to send or `[` to call")))))

    (define (parse-simple input)
      (let ((position (here input)))
        (cond ((accept! input "0") inaction)
              ((accept! input "!") (make-replication (parse-simple input)))
              ((accept-new! input) (parse-restriction input "."))
              ((accept! input "if") (parse-conditional input position))
              ((or (accept! input "tau") (accept! input "τ")) (parse-prefixed input 'tau #f '() position))
              ((accept! input "(")
               (if (and (at-bracketed-names? input) (accept-new! input))
                   (parse-restriction input ")")
                   (parse-bracketed input parse-process)))
              ((at? input 'identifier) (parse-named input position))
              (else (fail-expected input "a process")))))

    (define (summands-of term)
      (cond ((sum? (cdr term)) (sum-summands (cdr term)))
            ((eq? (cdr term) inaction) '())
            (else (fail-at (car term) "each term of a sum must start with an input, an output or tau"))))

    (define (parse-sum input)
      (let ((terms (parse-separated input "+" (lambda (input)
                                                (let ((position (here input)))
                                                  (cons position (parse-simple input)))))))
        (if (null? (cdr terms))
            (cdar terms)
            (let ((summands (append-map summands-of terms)))
              (if (null? summands) inaction (make-sum summands))))))

    (define (parse-process input)
      (parallel (parse-separated input "|" parse-sum)))

    (define (parse-definition input)
      (let* ((position (here input))
             (name (parse-name input))
             (parameters (parse-binders input "[" "]")))
        (expect! input "=")
        (make-definition name parameters (parse-process input) position)))

    (define (parse-program input)
      (let loop ((definitions '()) (main #f))
        (cond ((at? input 'end) (make-program (reverse definitions) (or main inaction)))
              ((accept! input "def") (loop (cons (parse-definition input) definitions) main))
              (main (fail-expected input "`|`, `+`, `def` or the end of the input"))
              (else (accept! input "run")
                    (loop definitions (parse-process input))))))

    (define (read-pi-file file)
      (parse-file lexer file parse-program))

    (define (read-pi-string source)
      (parse-string lexer "program" source parse-program))))
