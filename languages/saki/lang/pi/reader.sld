;;; Reads pi-calculus programs, as they are typed and as papers print them.
(define-library (saki lang pi reader)
  (export read-pi-file read-pi-string pi-keywords)
  (import (scheme base) (only (srfi 1) any append-map delete)
          (saki lang parsing) (saki lang concurrent arithmetic) (saki lang pi process))
  (begin
    (define pi-keywords '("def" "run" "new" "tau" "if" "then" "else" "mod"))

    (define relations
      '(("=" . =) ("!=" . !=) ("\\=" . !=) ("<" . <) (">" . >) ("=<" . =<) ("<=" . =<) (">=" . >=)))

    (define bar (string #\x304))

    ;; The letters that have a character of their own with a bar.
    (define barred-letters '(("ā" . a) ("ē" . e) ("ḡ" . g) ("ī" . i) ("ō" . o) ("ū" . u) ("ȳ" . y)))

    (define lexer
      (make-lexer 'operators (append (map car relations) (map car barred-letters)
                                     (list bar "'" "ν" "(" ")" "[" "]" "," "." "|" "!" "+" "-" "*" "/"))
                  'spellings `((,(string #\x305) . ,bar) ("¯" . ,bar) ("𝜈" . "ν") ("⟨" . "<") ("⟩" . ">")
                               ("〈" . "<") ("〉" . ">") ("‖" . "|") ("∥" . "|")
                               ("≠" . "!=") ("≤" . "=<") ("≥" . ">=") (":=" . "=") ("≝" . "=") ("≜" . "="))
                  'keywords (cons "τ" pi-keywords)
                  'line-comments '("%" "#" "//")
                  'block-comments '(("/*" . "*/"))))

    ;; The names that the program defines as A(x) or A, so that A(x) is a call and not an input.
    (define plainly-defined (make-parameter '()))

    (define (parse-name input)
      (token-value (expect! input 'identifier)))

    (define (distinct names position)
      (do ((rest names (cdr rest))) ((null? rest) names)
        (when (and (memq (car rest) (cdr rest)) (not (eq? (car rest) '_)))
          (fail-at position "the name " (car rest) " is bound twice"))))

    ;; Items between OPEN and CLOSE, which may have square brackets around them too, as in x([a, b]).
    (define (parse-tuple input open close parse-item)
      (if (at? input "[" 1)
          (let ((items (begin (expect! input open) (parse-delimited input "[" "," "]" parse-item))))
            (expect! input close)
            items)
          (parse-delimited input open "," close parse-item)))

    (define brackets '(("(" . ")") ("[" . "]") ("<" . ">")))

    (define (at-brackets input)
      (assoc (token-text (peek input)) brackets))

    ;; The items in whichever brackets come next. There are none if no bracket does.
    (define (parse-any-tuple input parse-item)
      (let ((pair (at-brackets input)))
        (if pair (parse-tuple input (car pair) (cdr pair) parse-item) '())))

    (define (parse-binders input)
      (let ((position (here input)))
        (distinct (parse-any-tuple input parse-name) position)))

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

    (define (parse-comparison input)
      (let* ((left (parse-expression input))
             (relation (or (assoc (token-text (peek input)) relations)
                           (fail-expected input "a comparison"))))
        (next! input)
        (list (cdr relation) left (parse-expression input))))

    (define (parse-conditional input position)
      (let* ((test (parse-comparison input))
             (then (begin (expect! input "then") (parse-simple input)))
             (otherwise (if (accept! input "else") (parse-simple input) inaction)))
        (make-conditional test then otherwise position)))

    ;; [x = y]P, after its first bracket.
    (define (parse-match input position)
      (let ((test (parse-comparison input)))
        (expect! input "]")
        (make-conditional test (parse-simple input) inaction position)))

    (define (accept-new! input)
      (or (accept! input "new") (accept! input "ν")))

    ;; The members of NAMES that spell WORD one after another, or #f.
    (define (spelled-with word names)
      (if (string=? word "")
          '()
          (any (lambda (name)
                 (let* ((part (symbol->string name)) (size (string-length part)))
                   (and (<= size (string-length word))
                        (string=? part (substring word 0 size))
                        (let ((rest (spelled-with (string-copy word size) (delete name names))))
                          (and rest (cons name rest))))))
               names)))

    ;; In print, (νxy) restricts both x and y. So it does here, unless BODY uses the name xy.
    (define (names-run-together name body)
      (let ((free (free-names body)))
        (or (and (not (memq name free)) (spelled-with (symbol->string name) free))
            (list name))))

    ;; The names after the token NEW and up to CLOSE, with or without commas, and then their scope.
    (define (parse-restriction input new close)
      (define position (here input))
      (define tight? (touching? new (peek input)))
      (let loop ((names (list (parse-name input))))
        (cond ((accept! input close)
               (when (string=? close ")") (accept! input "."))
               (let ((body (parse-simple input)))
                 (restrict (if (and tight? (null? (cdr names)))
                               (names-run-together (car names) body)
                               (distinct (reverse names) position))
                           body)))
              ((or (accept! input ",") (at? input 'identifier)) (loop (cons (parse-name input) names)))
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

    ;; What follows a channel with a bar: a tuple in any brackets, or the names on the rest of its line.
    (define (parse-barred input channel position)
      (define (parse-bare-objects)
        (if (and (or (at? input 'identifier) (at? input 'integer))
                 (= (position-line (here input)) (position-line position)))
            (let ((first (token-value (next! input))))
              (cons first (parse-bare-objects)))
            '()))
      (parse-prefixed input 'output channel
                      (if (at-brackets input) (parse-any-tuple input parse-expression) (parse-bare-objects))
                      position))

    (define (parse-named input position)
      (let ((name (parse-name input)))
        (cond ((accept! input bar) (parse-barred input name position))
              ((or (at? input "[") (memq name (plainly-defined)))
               (make-call name (parse-any-tuple input parse-expression) position))
              ((or (at? input "(") (at? input "."))
               (parse-prefixed input 'input name (parse-binders input) position))
              ((at? input "<")
               (parse-prefixed input 'output name (parse-any-tuple input parse-expression) position))
              (else (fail-expected input "`(` to receive, `<` to send or `[` to call")))))

    (define (parse-simple input)
      (let ((position (here input)))
        (cond ((accept! input "0") inaction)
              ((accept! input "!") (make-replication (parse-simple input)))
              ((accept-new! input) => (lambda (new) (parse-restriction input new ".")))
              ((accept! input "if") (parse-conditional input position))
              ((or (accept! input "tau") (accept! input "τ")) (parse-prefixed input 'tau #f '() position))
              ((accept! input "(")
               (if (at-bracketed-names? input)
                   (parse-restriction input (next! input) ")")
                   (parse-bracketed input parse-process)))
              ((accept! input "[") (parse-match input position))
              ((accept! input "'") (parse-barred input (parse-name input) position))
              ((assoc (token-text (peek input)) barred-letters)
               => (lambda (letter) (next! input) (parse-barred input (cdr letter) position)))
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

    ;; Whether a name, its parameters and `=` come next. After `if` or `[`, they would be a comparison.
    (define (at-definition? input)
      (and (at? input 'identifier)
           (let scan ((ahead 1))
             (cond ((at? input "=" ahead) (or (= ahead 1) (at? input ")" (- ahead 1)) (at? input "]" (- ahead 1))))
                   ((= ahead 1) (and (or (at? input "(" 1) (at? input "[" 1)) (scan 2)))
                   ((or (at? input ")" (- ahead 1)) (at? input "]" (- ahead 1))) #f)
                   (else (and (not (at? input 'end ahead)) (scan (+ ahead 1))))))))

    (define (find-plainly-defined input)
      (let loop ((names '()) (in-test? #f))
        (cond ((at? input 'end) names)
              ((or (accept! input "if") (accept! input "[")) (loop names #t))
              ((or (accept! input "then") (accept! input "]")) (loop names #f))
              ((and (not in-test?) (at-definition? input) (not (at? input "[" 1)))
               (loop (cons (parse-name input) names) #f))
              (else (next! input) (loop names in-test?)))))

    (define (parse-definition input)
      (let* ((position (here input))
             (name (parse-name input))
             (parameters (parse-binders input)))
        (expect! input "=")
        (make-definition name parameters (parse-process input) position)))

    (define (parse-program input)
      (parameterize ((plainly-defined (looking-ahead input find-plainly-defined)))
        (let loop ((definitions '()) (main #f))
          (cond ((at? input 'end) (make-program (reverse definitions) (or main inaction)))
                ((or (accept! input "def") (at-definition? input))
                 (loop (cons (parse-definition input) definitions) main))
                (main (fail-expected input "`|`, `+`, `def` or the end of the input"))
                (else (accept! input "run")
                      (loop definitions (parse-process input)))))))

    (define (read-pi-file file)
      (parse-file lexer file parse-program))

    (define (read-pi-string source)
      (parse-string lexer "program" source parse-program))))
