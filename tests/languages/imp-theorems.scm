;;; Corollary 3 on random programs: a program and its CPS both halt with one value, both abort, or
;;; both run on. The compiled and the optimised CPS must agree too.
(import (scheme base) (only (srfi 1) list-tabulate) (check) (saki lang failure) (saki lang imp))

(define (random-program random)
  (define contents? (= (random 2) 0))
  (define (one-of . choices) (pick random choices))
  (define (variable) (one-of "x" "y" "k"))

  (define (function name callees)
    (define labels 0)
    (define (call depth)
      (text (if (or (null? callees) (= (random 12) 0)) name (pick random callees))
            "(" (expression depth) ", a)"))
    (define (expression depth)
      (case (random (if (= depth 0) 3 (if (null? callees) 6 8)))
        ((0) (text (random 4)))
        ((1 2) (variable))
        ((3 4) (text "(" (expression (- depth 1)) (one-of " + " " - " " * " " < " " = " " && ")
                     (expression (- depth 1)) ")"))
        ((5) (text "a[" (random 2) "]"))
        (else (call (- depth 1)))))
    (define (block depth)
      (text "{ " (join " " (list-tabulate (+ 1 (random 3)) (lambda (index) (statement depth)))) " }"))
    (define (statement depth)
      (define (sometimes action) (text "if " (expression 1) " <= " (expression 0) " then " action))
      (case (random (if (= depth 0) 8 12))
        ((0 1 2) (text (variable) " = " (expression 2) ";"))
        ((3) (text "a[" (random 2) "] = " (expression 1) ";"))
        ((4 5) (sometimes (if contents?
                              (one-of "raise;" "raise A;" (text "raise B(" (variable) ", 2);"))
                              "raise;")))
        ((6) (set! labels (+ labels 1))
             (let ((label labels)) (text "L" label ": x = x + 1;")))
        ((7) (sometimes (text "goto L" (random (+ labels 1)) ";")))
        ((8) (text "if " (expression 2) " then " (block (- depth 1)) " else " (block (- depth 1))))
        (else (text "try { " (if (null? callees) "" (text (variable) " = " (call 0) "; "))
                    (block (- depth 1)) (one-of " }" " }" " raise; }")
                    (if contents? (one-of " catch " " catch A " " catch B(y, x) ") " catch ")
                    (block (- depth 1))))))
    (text "int " name "(int x, int a[]) { int y, k; " (block 2) " L0: return x + 3 * y + 7 * k + a[0]; }\n"))

  (list (text (function "main" '("f" "g")) (function "f" '("g")) (function "g" '())) (random 4)))

(define (outcome run program argument max-steps)
  (guard (problem ((failure? problem) '(bound)))
    (run program (list argument (vector 1 2)) max-steps)))

(define kinds '())

(check-property
 "corollary 3" 100 random-program
 (lambda (sample)
   (let* ((program (string->program (car sample)))
          (argument (cadr sample))
          (cps (program->cps program))
          (optimized (optimize-cps cps))
          (expected (outcome run-source program argument 200)))
     (set! kinds (cons (car expected) kinds))
     (and (equal? expected (outcome run-cps cps argument 200))
          (equal? expected (outcome run-compiled cps argument 200))
          ;; Inlining saves steps, so the optimised program may end within a bound that stops the source.
          (let ((result (outcome run-cps optimized argument 200)))
            (or (equal? result expected)
                (and (equal? expected '(bound))
                     (equal? result (outcome run-source program argument 20000)))))))))

(for-each (lambda (kind) (check-that (text "some program ends in " kind) (memq kind kinds)))
          '(halt abort bound))

(finish-checks)
