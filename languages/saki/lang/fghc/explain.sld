;;; Why a goal is stuck, where the cause is a habit from Prolog or from arithmetic.
(define-library (saki lang fghc explain)
  (export explain-rejection explain-suspension)
  (import (scheme base) (only (srfi 1) any count find iota)
          (saki lang failure) (only (saki lang parsing) position->string)
          (saki lang fghc term) (saki lang fghc syntax) (saki lang fghc program) (saki lang fghc guard)
          (only (saki lang fghc flat) assignment?) (only (saki lang fghc shorthand) integer-expression?))
  (begin
    ;; What to add to the news that no clause accepts ARGUMENTS.
    (define (explain-rejection arguments)
      (if (any integer-expression? (map dereference arguments))
          "; arithmetic inside a term is not evaluated: compute it first, with `:=`"
          ""))

    ;; The number of the last argument that is unbound, where the head of CLAUSE asks for a value.
    (define (unbound-in-head clause arguments)
      (let* ((head (rule-head (clause-rule clause)))
             (slots (term-slots (goal-term head))))
        (define (asks? pattern)
          (or (not (slot? pattern)) (> (count (lambda (slot) (eq? slot pattern)) slots) 1)))
        (find (lambda (number)
                (and (variable? (dereference (list-ref arguments (- number 1))))
                     (asks? (list-ref (goal-arguments head) (- number 1)))))
              (reverse (iota (length arguments) 1)))))

    ;; Whether RULE gives an output in the way that Flat GHC asks, so that its head is no mistake.
    (define (binds-in-body? rule)
      (any (lambda (goal)
             (and (or (goal-is? goal '= 2) (assignment? goal))
                  (any (lambda (side) (and (slot? side) (memq side (goal-arguments (rule-head rule)))))
                       (goal-arguments goal))))
           (rule-body rule)))

    ;; A note on a suspended goal, if it is a head that it waits in; or else #f.
    (define (explain-suspension predicate arguments)
      (and (eq? (predicate-kind predicate) 'written)
           (any (lambda (clause)
                  (let ((number (and (waits? clause arguments) (not (binds-in-body? (clause-rule clause)))
                                     (unbound-in-head clause arguments))))
                    (and number
                         (text (position->string (clause-position clause)) ": the head "
                               (term->string (goal-term (rule-head (clause-rule clause))))
                               " waits for argument " number ", which nothing binds. A head only reads:"
                               " if that is an output, bind it with `=` in the body"))))
                (predicate-clauses predicate))))))
