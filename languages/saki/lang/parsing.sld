;;; Helpers for recursive-descent parsers. A parser is a procedure of an input, a cursor over tokens.
;;; Where one takes WANTED, that is the text of an operator, keyword or identifier, or a token kind.
(define-library (saki lang parsing)
  (export make-lexer token-kind token-text token-value token-position
          position-file position-line position-column position->string fail-at read-source
          parse-string parse-file
          peek here next! looking-ahead touching? at? accept! expect! fail-expected
          parse-separated parse-delimited parse-until parse-operators)
  (import (scheme base) (saki lang failure) (saki lang parsing source) (saki lang parsing lexer))
  (begin
    (define-record-type <input>
      (make-input tokens)
      input?
      (tokens input-tokens set-input-tokens!))

    ;; What PARSE makes of the whole of SOURCE. NAME stands for the file in errors.
    (define (parse-string lexer name source parse)
      (let* ((input (make-input (tokenize lexer name source)))
             (result (parse input)))
        (expect! input 'end)
        result))

    (define (parse-file lexer file parse)
      (parse-string lexer file (read-source file) parse))

    ;; The next token, or the one AHEAD tokens after it. The end token repeats for ever.
    (define (peek input . ahead)
      (let loop ((tokens (input-tokens input)) (ahead (if (null? ahead) 0 (car ahead))))
        (if (or (= ahead 0) (null? (cdr tokens)))
            (car tokens)
            (loop (cdr tokens) (- ahead 1)))))

    (define (here input)
      (token-position (peek input)))

    (define (next! input)
      (let ((tokens (input-tokens input)))
        (unless (null? (cdr tokens))
          (set-input-tokens! input (cdr tokens)))
        (car tokens)))

    ;; What PARSE makes of the input, which is left as it was.
    (define (looking-ahead input parse)
      (parse (make-input (input-tokens input))))

    ;; Whether the token SECOND starts just where FIRST ends.
    (define (touching? first second)
      (let ((a (token-position first)) (b (token-position second)))
        (and (= (position-line a) (position-line b))
             (= (+ (position-column a) (string-length (token-text first))) (position-column b)))))

    (define (at? input wanted . ahead)
      (let ((token (apply peek input ahead)))
        (if (symbol? wanted)
            (eq? (token-kind token) wanted)
            (and (string=? (token-text token) wanted) (not (eq? (token-kind token) 'quoted))))))

    ;; Takes and returns the next token if it is WANTED; otherwise #f.
    (define (accept! input wanted)
      (and (at? input wanted) (next! input)))

    (define (describe wanted)
      (case wanted
        ((end) "the end of the input")
        ((identifier) "a name")
        ((integer) "an integer")
        ((quoted) "a quotation")
        (else (text "`" wanted "`"))))

    (define (fail-expected input description)
      (fail-at (here input) "expected " description ", found "
               (describe (if (at? input 'end) 'end (token-text (peek input))))))

    (define (expect! input wanted . description)
      (or (accept! input wanted)
          (fail-expected input (if (null? description) (describe wanted) (car description)))))

    ;; One or more items with SEPARATOR between them.
    (define (parse-separated input separator parse-item)
      (let loop ((items (list (parse-item input))))
        (if (accept! input separator)
            (loop (cons (parse-item input) items))
            (reverse items))))

    ;; OPEN, any number of separated items, and CLOSE.
    (define (parse-delimited input open separator close parse-item)
      (expect! input open)
      (if (accept! input close)
          '()
          (let ((items (parse-separated input separator parse-item)))
            (expect! input close (text (describe separator) " or " (describe close)))
            items)))

    ;; Any number of items, and then CLOSE.
    (define (parse-until input close parse-item)
      (let loop ((items '()))
        (cond ((accept! input close) (reverse items))
              ((at? input 'end) (fail-expected input (describe close)))
              (else (loop (cons (parse-item input) items))))))

    ;; Operands joined by binary operators, by precedence climbing. TABLE has a row
    ;; (TEXT PRECEDENCE left|right|none) for each operator; a higher precedence, from 0 up,
    ;; binds tighter. (COMBINE operator-token left right) builds each application.
    (define (parse-operators input table parse-operand combine)
      (define (next-row)
        (let ((row (assoc (token-text (peek input)) table)))
          (and row (at? input (car row)) row)))
      (let climb ((lowest 0))
        (let loop ((left (parse-operand input)) (unchainable #f))
          (let ((row (next-row)))
            (if (and row (>= (cadr row) lowest))
                (let ((operator (next! input))
                      (precedence (cadr row))
                      (grouping (list-ref row 2)))
                  (when (eqv? precedence unchainable)
                    (fail-at (token-position operator)
                             "`" (car row) "` cannot be chained; add parentheses"))
                  (loop (combine operator left
                                 (climb (if (eq? grouping 'right) precedence (+ precedence 1))))
                        (and (eq? grouping 'none) precedence)))
                left)))))))
