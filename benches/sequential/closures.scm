;; Compiles a small functional language to closures, and runs a Collatz search written in it:
;; calls of unknown procedures.
(define (position name names)
  (if (eq? name (car names)) 0 (+ 1 (position name (cdr names)))))
(define operators
  (list (cons '+ +) (cons '- -) (cons '* *) (cons '= =) (cons '< <)
        (cons 'quotient quotient) (cons 'remainder remainder)))
(define (translate-variable index)
  (case index
    ((0) (lambda (env) (car env)))
    ((1) (lambda (env) (cadr env)))
    (else (lambda (env) (list-ref env index)))))
(define (translate term names)
  (define (part n) (translate (list-ref term n) names))
  (cond ((number? term) (lambda (env) term))
        ((symbol? term) (translate-variable (position term names)))
        ((eq? (car term) 'if)
         (let ((test (part 1)) (yes (part 2)) (no (part 3)))
           (lambda (env) (if (test env) (yes env) (no env)))))
        ((eq? (car term) 'function)
         (let ((body (translate (cadddr term) (cons (caddr term) (cons (cadr term) names)))))
           (lambda (env)
             (letrec ((self (lambda (argument) (body (cons argument (cons self env))))))
               self))))
        ((assq (car term) operators)
         => (lambda (entry)
              (let ((operator (cdr entry)) (left (part 1)) (right (part 2)))
                (lambda (env) (operator (left env) (right env))))))
        (else
         (let ((operator (part 0)) (operand (part 1)))
           (lambda (env) ((operator env) (operand env)))))))
(define program
  '((function main steps
      ((function total n (if (< n 1) 0 (+ (steps n) (total (- n 1))))) 50000))
    (function steps n
      (if (= n 1)
          0
          (+ 1 (steps (if (= (remainder n 2) 0) (quotient n 2) (+ (* n 3) 1))))))))
(display ((translate program '()) '()))
(newline)
