;;; Reads a formula in the DIMACS CNF format.
(define-library (formats dimacs)
  (export read-cnf)
  (import (scheme base) (srfi 1) (input))
  (begin
    (define most-variables 10000000)

    (define (starts-with? line . characters)
      (memv (string-ref (car (line-words line)) 0) characters))

    (define (read-header line)
      (let ((fields (line-words line)))
        (unless (and (= (length fields) 4) (member (take fields 2) '(("p" "cnf") ("P" "CNF"))))
          (reject line "expected the header \"p cnf VARIABLES CLAUSES\""))
        (let ((variables (line-integer line (third fields) "the number of variables"))
              (clauses (line-integer line (fourth fields) "the number of clauses")))
          (unless (<= 0 variables most-variables)
            (reject line "the number of variables must be from 0 to " most-variables))
          (values variables clauses))))

    (define (line-literals line variables)
      (map (lambda (word)
             (let ((literal (line-integer line word "a literal")))
               (when (> (abs literal) variables)
                 (reject line "variable " (abs literal) " is beyond the header's " variables))
               literal))
           (line-words line)))

    ;; A clause ends at a 0, whatever the lines are. The last one may end with the file.
    (define (split-clauses literals)
      (if (null? literals)
          '()
          (let-values (((clause rest) (break zero? literals)))
            (cons clause (if (null? rest) '() (split-clauses (cdr rest)))))))

    ;; Two values: the number of variables, and the clauses as lists of literals.
    (define (read-cnf file)
      (let* ((all (read-lines file))
             ;; SATLIB's files end with a line "%" and then a 0, which is not an empty clause.
             (lines (take-while (lambda (line) (not (starts-with? line #\%)))
                                (remove (lambda (line) (starts-with? line #\c #\C)) all))))
        (when (null? lines) (reject (last all) "the file ends before its \"p cnf\" header"))
        (let*-values (((variables promised) (read-header (car lines)))
                      ((clauses) (split-clauses
                                  (append-map (lambda (line) (line-literals line variables)) (cdr lines)))))
          ;; Many files have one more 0 after the last clause. The header tells it from an empty clause.
          (unless (and (<= 0 promised (length clauses)) (every null? (drop clauses promised)))
            (reject (car lines) "the header says " promised " clauses, but the file has " (length clauses)))
          (values variables (take clauses promised)))))))
