;; Decides whether a formula in DIMACS CNF can be satisfied, by DPLL with unit propagation.
;;
;;   saki run examples/sat.scm [FILE]
;;
;; It answers as SAT competitions ask: an "s" line, and a "v" line with the true literals.
(import (saki) (saki search) (srfi 1) (input) (formats dimacs))

(define-values (variables clauses) (read-cnf (input-file "random.cnf")))

;; Tables have an entry for each literal, from -variables to variables.
(define table-size (+ variables variables 1))
(define (slot literal) (+ literal variables))

(define occurrences
  (let ((table (make-vector table-size '())))
    (for-each (lambda (clause)
                (for-each (lambda (literal)
                            (vector-set! table (slot literal) (cons clause (vector-ref table (slot literal)))))
                          clause))
              clauses)
    table))

;; An assignment is a bytevector that marks the true literals.
(define (true? assignment literal) (= (bytevector-u8-ref assignment (slot literal)) 1))
(define (false? assignment literal) (true? assignment (- literal)))

;; How many literals of the clause are still open, or #f if it is satisfied.
(define (open-count assignment clause)
  (let scan ((rest clause) (count 0))
    (cond ((null? rest) count)
          ((true? assignment (car rest)) #f)
          (else (scan (cdr rest) (if (false? assignment (car rest)) count (+ count 1)))))))

(define (open-literals assignment clause)
  (remove (lambda (literal) (false? assignment literal)) clause))

;; Makes true the last open literal of any of the clauses, and so on. Fails on a conflict.
(define (propagate! assignment clauses)
  (unless (null? clauses)
    (case (open-count assignment (car clauses))
      ((0) (fail))
      ((1) (assign! assignment (car (open-literals assignment (car clauses))))))
    (propagate! assignment (cdr clauses))))

(define (assign! assignment literal)
  (bytevector-u8-set! assignment (slot literal) 1)
  (propagate! assignment (vector-ref occurrences (slot (- literal)))))

;; The open literal whose variable is in the most short clauses, with both signs; or #f if every
;; clause is satisfied. Either value of such a variable sets off much propagation.
(define (best-literal assignment)
  (define weights (make-vector table-size 0))
  (define (weight literal) (vector-ref weights (slot literal)))
  (define (weigh! clause)
    (let ((count (open-count assignment clause)))
      (when count
        (do ((share (case count ((2) 25) ((3) 5) (else 1)))
             (rest clause (cdr rest)))
            ((null? rest))
          (unless (false? assignment (car rest))
            (vector-set! weights (slot (car rest)) (+ (weight (car rest)) share)))))))
  (for-each weigh! clauses)
  (let scan ((variable 1) (best #f) (best-score 0))
    (if (> variable variables)
        best
        (let* ((for (weight variable))
               (against (weight (- variable)))
               (score (+ (* for against) for against)))
          (if (> score best-score)
              (scan (+ variable 1) (if (< for against) (- variable) variable) score)
              (scan (+ variable 1) best best-score))))))

;; Each branch changes a copy that it made after its choice, so no branch waits for another.
(define (satisfy assignment)
  (let ((literal (best-literal assignment)))
    (if literal
        (let* ((decision (choose (list literal (- literal))))
               (copy (bytevector-copy assignment)))
          (assign! copy decision)
          (satisfy copy))
        assignment)))

(define model
  (first-solution
   (let ((assignment (make-bytevector table-size 0)))
     (propagate! assignment clauses)
     (satisfy assignment))))

(cond (model
       (print "s SATISFIABLE")
       (display "v")
       (do ((variable 1 (+ variable 1))) ((> variable variables))
         (display " ")
         (display (if (true? model variable) variable (- variable))))
       (print " 0"))
      (else (print "s UNSATISFIABLE")))
