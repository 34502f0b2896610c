;;; Integer arithmetic, the same in Flat GHC and in the pi-calculus.
;;; An expression is an integer, a list (OPERATOR LEFT RIGHT), or else a variable of the language.
(define-library (saki lang concurrent arithmetic)
  (export arithmetic-operators operator-precedence
          operate holds? map-variables expression-variables)
  (import (scheme base) (only (saki lang concurrent search) reach-bound))
  (begin
    ;; Rows for `parse-operators`.
    (define arithmetic-operators
      '(("+" 2 left) ("-" 2 left) ("*" 3 left) ("/" 3 left) ("mod" 3 left)))

    (define (operator-precedence operator)
      (let ((row (assoc (symbol->string operator) arithmetic-operators)))
        (and row (cadr row))))

    ;; Repeated squaring would exhaust memory long before any bound on steps.
    (define max-bits 65536)
    (define too-large (expt 2 max-bits))

    (define (multiply a b)
      (let ((product (* a b)))
        (if (< (abs product) too-large)
            product
            (reach-bound "an integer passed the bound of " max-bits " bits"))))

    ;; #f for a division by zero, or an OPERATOR that is not arithmetic.
    (define (operate operator a b)
      (case operator
        ((+) (+ a b))
        ((-) (- a b))
        ((*) (multiply a b))
        ((/) (and (not (= b 0)) (quotient a b)))
        ((mod) (and (not (= b 0)) (modulo a b)))
        (else #f)))

    ;; RELATION is one of the symbols = != < > =< >=.
    (define (holds? relation a b)
      (case relation
        ((=) (= a b))
        ((!=) (not (= a b)))
        ((<) (< a b))
        ((>) (> a b))
        ((=<) (<= a b))
        ((>=) (>= a b))))

    (define (map-variables change expression)
      (cond ((exact-integer? expression) expression)
            ((pair? expression)
             (cons (car expression)
                   (map (lambda (operand) (map-variables change operand)) (cdr expression))))
            (else (change expression))))

    (define (expression-variables expression)
      (let collect ((expression expression) (later '()))
        (cond ((exact-integer? expression) later)
              ((pair? expression) (collect (cadr expression) (collect (list-ref expression 2) later)))
              (else (cons expression later)))))))
