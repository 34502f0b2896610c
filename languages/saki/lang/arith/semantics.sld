;;; Evaluation (figure 1 of Igarashi's notes) and the three reduction relations (figures 2 to 4).
(define-library (saki lang arith semantics)
  (export derive derivation-term derivation-value derivation-rule derivation-premises
          evaluate equivalent? any-order eager lazy reductions reduction-rules reduction-term
          explore-reductions default-max-size)
  (import (scheme base) (only (srfi 1) delete-duplicates)
          (saki lang failure) (saki lang explore) (saki lang arith term))
  (begin
    ;;; Evaluation

    ;; The proof that TERM evaluates to the number VALUE.
    (define-record-type <derivation>
      (make-derivation term value rule premises)
      derivation?
      (term derivation-term)
      (value derivation-value)
      (rule derivation-rule)
      (premises derivation-premises))

    (define (derive term)
      (let ((premises (map derive (term-operands term))))
        (define (by rule combine start)
          (make-derivation term (apply combine start (map derivation-value premises)) rule premises))
        (case (term-operator term)
          ((Z) (by 'E-ZERO + 0))
          ((S) (by 'E-SUCC + 1))
          ((+) (by 'E-PLUS + 0))
          ((*) (by 'E-MULT * 1)))))

    (define (evaluate term)
      (derivation-value (derive term)))

    ;; A context sees only the value of what fills it, so this is contextual equivalence.
    (define (equivalent? a b)
      (= (evaluate a) (evaluate b)))

    ;;; Reduction
    ;;;
    ;;; The relations rewrite alike and differ in where they may. So a relation maps a term and
    ;;; a kind of step to the name of the rule that allows it, or #f. The kinds are: `zero` and
    ;;; `succ`, the axioms for a right operand of that form; `left` and `right`, a step in that
    ;;; operand; and `inside`, a step under S.

    (define (by-operator term for-plus for-times)
      (if (eq? (term-operator term) '+) for-plus for-times))

    (define (any-order term kind)
      (case kind
        ((inside) 'R-SUCC)
        ((left) (by-operator term 'R-PLUSL 'R-MULTL))
        ((right) (by-operator term 'R-PLUSR 'R-MULTR))
        ((zero) (by-operator term 'R-PLUSZERO 'R-MULTZERO))
        ((succ) (by-operator term 'R-PLUSSUCC 'R-MULTSUCC))))

    (define (eager term kind)
      (case kind
        ((inside) 'RE-SUCC)
        ((left) (by-operator term 'RE-PLL 'RE-MUL))
        ((right) (and (numeral? (term-left term)) (by-operator term 'RE-PLR 'RE-MUR)))
        ((zero) (and (numeral? (term-left term)) (by-operator term 'RE-PLZ 'RE-MUZ)))
        ((succ) (and (numeral? (term-left term)) (numeral? (term-right term))
                     (by-operator term 'RE-PLSC 'RE-MUSC)))))

    (define (lazy term kind)
      (case kind
        ((inside) 'RL-SUCC)
        ((left) #f)
        ((right) (case (term-operator (term-right term))
                   ((+) (by-operator term 'RL-PLPL 'RL-MUPL))
                   ((*) (by-operator term 'RL-PLMU 'RL-MUML))
                   (else #f)))
        ((zero) (by-operator term 'RL-PLZ 'RL-MUZ))
        ((succ) (by-operator term 'RL-PLSC 'RL-MUSC))))

    ;; A reduction has its rules, from the root of its derivation to the axiom, and its result.
    (define (reduction-rules reduction) (car reduction))
    (define (reduction-term reduction) (cdr reduction))

    (define (contract term)
      (let ((left (term-left term)) (right (term-right term)))
        (cond ((eq? (term-operator right) 'Z) (by-operator term left zero))
              ((eq? (term-operator term) '+) (succ (plus left (term-left right))))
              (else (plus (times left (term-left right)) left)))))

    ;; Every step that RELATION can derive from TERM.
    (define (reductions relation term)
      (define (within kind operand later)
        (let ((rule (relation term kind)))
          (let lift ((inner (if rule (reductions relation operand) '())))
            (if (null? inner)
                later
                (cons (cons (cons rule (reduction-rules (car inner)))
                            (replace kind (reduction-term (car inner))))
                      (lift (cdr inner)))))))
      (define (replace kind operand)
        (case kind
          ((inside) (succ operand))
          ((left) (operation (term-operator term) operand (term-right term)))
          ((right) (operation (term-operator term) (term-left term) operand))))
      (case (term-operator term)
        ((Z) '())
        ((S) (within 'inside (term-left term) '()))
        (else (let ((inner (within 'left (term-left term) (within 'right (term-right term) '())))
                    (axiom (case (term-operator (term-right term))
                             ((Z) (relation term 'zero))
                             ((S) (relation term 'succ))
                             (else #f))))
                (if axiom (cons (cons (list axiom) (contract term)) inner) inner)))))

    (define (same-result? a b)
      (let ((a (reduction-term a)) (b (reduction-term b)))
        (and (= (term-hash a) (term-hash b)) (equal? a b))))

    ;; The steps from one term may fill memory that is quadratic in its size.
    (define default-max-size 2000)

    ;; Explores the graph of figure 2 from TERM. Its outcomes are the normal forms, and its
    ;; labels the rules. Two derivations of the same step count once.
    ;; SETTINGS are max-size and those of `explore`.
    (define (explore-reductions term . settings)
      (define max-size (setting settings 'max-size default-max-size))
      (define (moves term)
        (if (> (term-size term) max-size)
            (list (cut-off (text "a term reached the bound of size " max-size)))
            (let ((steps (delete-duplicates (reductions any-order term) same-result?)))
              (if (null? steps)
                  (list (outcome term))
                  (map (lambda (step) (labelled (reduction-rules step) (reduction-term step)))
                       steps)))))
      (apply explore term moves 'hash term-hash 'work term-size settings))))
