;;; Arithmetic terms, and how they are read and written.
(define-library (saki lang arith term)
  (export zero succ plus times operation numeral numeral?
          term-operator term-left term-right term-operands term-size term-depth term-hash
          subterm string->term read-term term->string)
  (import (scheme base) (saki lang parsing))
  (begin
    ;; A term is a vector, so that `equal?` compares terms. It carries its hash and its size,
    ;; which an exploration asks of every term. The operator is Z, S, + or *.
    (define (term-hash term) (vector-ref term 0))
    (define (term-size term) (vector-ref term 1))
    (define (term-operator term) (vector-ref term 2))
    (define (term-left term) (vector-ref term 3))
    (define (term-right term) (vector-ref term 4))

    ;; The product keeps terms that only rearrange the same parts from colliding.
    (define (mix salt left right)
      (modulo (+ (* (+ left salt) (+ right 7919)) (* left 1000003)) 536870909))

    (define zero (vector 1 1 'Z))

    (define (succ term)
      (vector (mix 3 (term-hash term) 0) (+ (term-size term) 1) 'S term))

    (define (operation operator left right)
      (vector (mix (if (eq? operator '+) 5 11) (term-hash left) (term-hash right))
              (+ (term-size left) (term-size right) 1)
              operator left right))

    (define (plus left right) (operation '+ left right))
    (define (times left right) (operation '* left right))

    (define (term-operands term) (vector->list term 3))

    (define (numeral number)
      (do ((number number (- number 1)) (term zero (succ term)))
          ((= number 0) term)))

    (define (numeral? term)
      (case (term-operator term)
        ((Z) #t)
        ((S) (numeral? (term-left term)))
        (else #f)))

    (define (term-depth term)
      (+ 1 (apply max 0 (map term-depth (term-operands term)))))

    ;; The part of TERM at PATH, a list of 0s and 1s; #f if there is none.
    (define (subterm term path)
      (cond ((null? path) term)
            ((< (car path) (length (term-operands term)))
             (subterm (list-ref (term-operands term) (car path)) (cdr path)))
            (else #f)))

    (define lexer (make-lexer 'operators '("+" "*" "(" ")") 'line-comments '("#")))

    (define (parse-term input)
      (parse-operators input '(("+" 0 left) ("*" 1 left)) parse-operand
                       (lambda (token left right) (operation (token-value token) left right))))

    (define (parse-operand input)
      (cond ((accept! input "Z") zero)
            ((accept! input "S") (succ (parse-parenthesized input)))
            ((at? input "(") (parse-parenthesized input))
            (else (fail-expected input "`Z`, `S` or `(`"))))

    (define (parse-parenthesized input)
      (expect! input "(")
      (let ((term (parse-term input)))
        (expect! input ")" "`+`, `*` or `)`")
        term))

    (define (string->term string) (parse-string lexer "<expression>" string parse-term))
    (define (read-term file) (parse-file lexer file parse-term))

    ;; Has only the parentheses that it needs.
    (define (term->string term)
      (let ((port (open-output-string)))
        (let emit ((term term) (lowest 0))
          (case (term-operator term)
            ((Z) (write-char #\Z port))
            ((S) (write-string "S(" port) (emit (term-left term) 0) (write-char #\) port))
            (else (let ((precedence (if (eq? (term-operator term) '+) 0 1)))
                    (when (< precedence lowest) (write-char #\( port))
                    (emit (term-left term) precedence)
                    (write-string (if (= precedence 0) " + " " * ") port)
                    (emit (term-right term) (+ precedence 1))
                    (when (< precedence lowest) (write-char #\) port))))))
        (get-output-string port)))))
