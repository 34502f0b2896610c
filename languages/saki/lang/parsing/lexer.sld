;;; One tokeniser for all the languages.
(define-library (saki lang parsing lexer)
  (export make-lexer tokenize token-kind token-text token-value token-position)
  (import (scheme base) (scheme char) (only (srfi 1) filter find) (only (srfi 132) list-sort)
          (saki lang failure) (saki lang parsing source))
  (begin
    (define-record-type <lexer>
      (lexer operators spellings refusals keywords line-comments block-comments
             starts-name? continues-name? quote-mark)
      lexer?
      (operators lexer-operators)
      (spellings lexer-spellings)
      (refusals lexer-refusals)
      (keywords lexer-keywords)
      (line-comments lexer-line-comments)
      (block-comments lexer-block-comments)
      (starts-name? lexer-starts-name?)
      (continues-name? lexer-continues-name?)
      (quote-mark lexer-quote-mark))

    ;; KIND is identifier, keyword, integer, operator, quoted or end. VALUE is the number
    ;; of an integer, and otherwise the text as a symbol.
    (define-record-type <token>
      (make-token kind text position)
      token?
      (kind token-kind)
      (text token-text)
      (position token-position))

    (define (token-value token)
      ((if (eq? (token-kind token) 'integer) string->number string->symbol) (token-text token)))

    (define (digit? char) (char<=? #\0 char #\9))
    (define (letter? char) (or (char-alphabetic? char) (char=? char #\_)))
    (define (line-end? char) (or (char=? char #\newline) (char=? char #\return)))
    (define byte-order-mark (integer->char #xFEFF))

    ;; Files that were joined have byte-order marks inside, old ones end in a Ctrl-Z, and text from a web
    ;; page has spaces of no width.
    (define (blank? char)
      (or (char-whitespace? char) (memv char `(,byte-order-mark #\x1A #\x200B))))

    ;; What typesetting and word processors make of operators.
    (define typeset-spellings
      '(("−" . "-") ("–" . "-") ("×" . "*") ("∗" . "*") ("∣" . "|")))

    ;; SETTINGS alternate names and values:
    ;;   operators, keywords  lists of strings; the longest operator wins, even over a name
    ;;   spellings            pairs of another way to write an operator, and that operator
    ;;   refusals             pairs of a string from a larger language, and what to say of it
    ;;   line-comments        the strings that open one
    ;;   block-comments       pairs of an opening and a closing string
    ;;   starts-name?, continues-name?  tests of a character; letters, _ and then digits by default
    ;;   quote-mark           the character around a quoted token, doubled inside one
    (define (make-lexer . settings)
      (define operators (setting settings 'operators '()))
      (define spellings
        (append (setting settings 'spellings '())
                (filter (lambda (spelling) (member (cdr spelling) operators)) typeset-spellings)))
      (lexer (list-sort (lambda (a b) (> (string-length a) (string-length b)))
                        (append operators (map car spellings)))
             spellings
             (setting settings 'refusals '())
             (setting settings 'keywords '())
             (setting settings 'line-comments '())
             (setting settings 'block-comments '())
             (setting settings 'starts-name? letter?)
             (setting settings 'continues-name? (lambda (char) (or (letter? char) (digit? char))))
             (setting settings 'quote-mark #f)))

    (define (describe-character char)
      (let* ((hex (string-upcase (number->string (char->integer char) 16)))
             (code (text "U+" (make-string (max 0 (- 4 (string-length hex))) #\0) hex)))
        (cond ((char<? #\space char #\delete) (text "`" char "`"))
              ((char<=? char #\delete) code)
              (else (text "`" char "` (" code ")")))))

    (define (refuse-character char position)
      (if (memv char (list undecodable #\null))
          (fail-at position "this is not text in UTF-8, or in UTF-16 with a byte-order mark")
          (fail-at position "unexpected character " (describe-character char))))

    ;; The tokens of the string SOURCE, the last of kind `end`. FILE names it in errors.
    (define (tokenize lexer file source)
      (define chars (string->vector source))
      (define size (vector-length chars))
      (define (char-at? at char) (and (< at size) (eqv? (vector-ref chars at) char)))
      (define (text-at? at string)
        (let loop ((i 0))
          (or (= i (string-length string))
              (and (char-at? (+ at i) (string-ref string i)) (loop (+ i 1))))))
      (define (skip-while wanted? at)
        (if (and (< at size) (wanted? (vector-ref chars at))) (skip-while wanted? (+ at 1)) at))

      (define (position-after position from to)
        (let loop ((at from) (line (position-line position)) (column (position-column position)))
          (cond ((= at to) (make-position file line column))
                ((and (line-end? (vector-ref chars at)) (not (text-at? at "\r\n")))
                 (loop (+ at 1) (+ line 1) 1))
                (else (loop (+ at 1) line (+ column 1))))))

      (define (skip-block-comment at closer position)
        (cond ((text-at? at closer) (+ at (string-length closer)))
              ((< at size) (skip-block-comment (+ at 1) closer position))
              (else (fail-at position "this comment is never closed by `" closer "`"))))

      (define (scan-quoted at mark position)
        (let loop ((at at) (kept '()))
          (cond ((or (= at size) (line-end? (vector-ref chars at)))
                 (fail-at position "this quotation is not closed on its line"))
                ((char-at? at undecodable) (refuse-character undecodable position))
                ((not (char-at? at mark)) (loop (+ at 1) (cons (vector-ref chars at) kept)))
                ((char-at? (+ at 1) mark) (loop (+ at 2) (cons mark kept)))
                (else (values (make-token 'quoted (list->string (reverse kept)) position)
                              (+ at 1))))))

      ;; Returns the token at AT, or #f for a gap, and the index after it.
      (define (scan at position)
        (define char (vector-ref chars at))
        (define (here? string) (text-at? at string))
        (define (token kind end) (values (make-token kind (vector->string chars at end) position) end))
        (cond ((blank? char) (values #f (skip-while blank? at)))
              ((find here? (lexer-line-comments lexer))
               (values #f (skip-while (lambda (char) (not (line-end? char))) at)))
              ((find (lambda (marks) (here? (car marks))) (lexer-block-comments lexer))
               => (lambda (marks)
                    (values #f (skip-block-comment (+ at (string-length (car marks)))
                                                   (cdr marks) position))))
              ((find (lambda (refusal) (here? (car refusal))) (lexer-refusals lexer))
               => (lambda (refusal) (fail-at position "`" (car refusal) "` " (cdr refusal))))
              ((find here? (lexer-operators lexer))
               => (lambda (written)
                    (let ((spelling (assoc written (lexer-spellings lexer))))
                      (values (make-token 'operator (if spelling (cdr spelling) written) position)
                              (+ at (string-length written))))))
              ((digit? char) (token 'integer (skip-while digit? at)))
              (((lexer-starts-name? lexer) char)
               (let ((end (skip-while (lexer-continues-name? lexer) (+ at 1))))
                 (token (if (member (vector->string chars at end) (lexer-keywords lexer))
                            'keyword
                            'identifier)
                        end)))
              ((eqv? char (lexer-quote-mark lexer)) (scan-quoted (+ at 1) char position))
              (else (refuse-character char position))))

      (let loop ((at (if (char-at? 0 byte-order-mark) 1 0))
                 (position (make-position file 1 1))
                 (tokens '()))
        (if (= at size)
            (reverse (cons (make-token 'end "" position) tokens))
            (let-values (((token end) (scan at position)))
              (loop end (position-after position at end) (if token (cons token tokens) tokens))))))))
