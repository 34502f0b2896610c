;;; The worked examples of Igarashi's notes, and the errors and bounds of `saki lang arith`.
(import (scheme base) (only (srfi 1) last) (check) (saki lang arith))

(define (prints arguments . lines) (check-output main arguments lines))
(define (last-line . arguments) (last (run-lines (apply run-main main arguments))))

(define (rules relation from to)
  (let loop ((steps (reductions relation (string->term from))))
    (cond ((null? steps) #f)
          ((equal? (reduction-term (car steps)) (string->term to)) (reduction-rules (car steps)))
          (else (loop (cdr steps))))))

(define example "(S(S(Z))+Z)*S(Z+S(Z))")

;; Section 1: precedence, size and depth.
(for-each (lambda (row)
            (prints (list "equal" "--syntactic" (car row) (cadr row)) "true")
            (prints (list "equal" "--syntactic" (car row) (list-ref row 2)) "false")
            (prints (list "equal" (car row) (list-ref row 2)) "true"))
          '(("S(Z) + Z * S(Z)" "S(Z) + (Z * S(Z))" "(S(Z) + Z) * S(Z)")
            ("Z + Z + Z" "(Z + Z) + Z" "Z + (Z + Z)")
            ("Z * Z * Z" "(Z * Z) * Z" "Z * (Z * Z)")))
(prints '("equal" "S(Z) * Z" "S(Z) + Z") "false")
(prints (list "size" example) "11")
(prints (list "depth" example) "5")

;; Exercise 2.2.1. Exercise 2.2.2 fails for Z + S(Z), of depth 3.
(prints (list "sub" "01" example) "Z")
(prints (list "sub" "101" example) "S(Z)")
(prints (list "sub" "" example) "(S(S(Z)) + Z) * S(Z + S(Z))")
(check-failure main '("sub" "00" "Z + S(Z)") 65 "Z + S(Z) has no subterm at the path 00")

;; Section 3.
(prints '("eval" "S(S(Z)) + S(S(Z))") "S(S(S(S(Z))))")
(prints '("eval" "--file" "examples/languages/arith/square.arith") "S(S(S(S(Z))))")
(prints '("derive" "Z + S(Z) * Z")
        "Z + S(Z) * Z ⇓ Z  by E-PLUS"
        "  Z ⇓ Z  by E-ZERO"
        "  S(Z) * Z ⇓ Z  by E-MULT"
        "    S(Z) ⇓ S(Z)  by E-SUCC"
        "      Z ⇓ Z  by E-ZERO"
        "    Z ⇓ Z  by E-ZERO")

;; Exercise 4.1.2, whose fourth judgement is wrong as printed, and example 6.1.3.
(define first-reduct "S(S(Z))*S(Z+S(Z))")
(define third-reduct "(S(S(Z))+Z)*S(S(Z+Z))")
(define misprinted-reduct "(S(S(Z))+Z)*(Z+S(Z))+S(Z+S(Z))")
(define fourth-reduct "(S(S(Z))+Z)*(Z+S(Z))+(S(S(Z))+Z)")
(define reducts (list first-reduct third-reduct misprinted-reduct fourth-reduct))
(check "exercise 4.1.2" '((R-MULTL R-PLUSZERO) (R-MULTR R-SUCC R-PLUSSUCC) #f (R-MULTSUCC))
       (map (lambda (reduct) (rules any-order example reduct)) reducts))
(check "exercise 4.1.2, second judgement" '(R-MULTR R-SUCC R-PLUSSUCC)
       (rules any-order first-reduct "S(S(Z))*S(S(Z+Z))"))
(check "example 6.1.3" '((RE-MUL RE-PLZ) #f #f #f)
       (map (lambda (reduct) (rules eager example reduct)) reducts))

;; Section 6.1.
(prints '("trace" "--strategy" "lazy" "(S(Z) + S(Z)) * Z") "(S(Z) + S(Z)) * Z --> Z  by RL-MUZ")
(prints '("trace" "--strategy" "eager" "(S(Z) + S(Z)) * Z")
        "(S(Z) + S(Z)) * Z --> S(S(Z) + Z) * Z  by RE-MUL, RE-PLSC"
        "S(S(Z) + Z) * Z --> S(S(Z)) * Z  by RE-MUL, RE-SUCC, RE-PLZ"
        "S(S(Z)) * Z --> Z  by RE-MUZ")
(prints '("trace" "--strategy" "lazy" "--file" "examples/languages/arith/wasted-work.arith")
        "S(S(S(Z))) * S(S(S(Z))) * (Z + Z) --> S(S(S(Z))) * S(S(S(Z))) * Z  by RL-MUPL, RL-PLZ"
        "S(S(S(Z))) * S(S(S(Z))) * Z --> Z  by RL-MUZ")

;; Graphs.
(prints '("graph" "(S(Z) + S(Z)) * Z") "4 terms, 5 steps" "normal form: Z")
(prints '("graph" "Z + Z + Z") "3 terms, 2 steps" "normal form: Z")
(prints '("graph" "--dot" "Z * Z")
        "digraph reductions {" "  node [shape=box];" "  \"Z * Z\" [style=bold];"
        "  \"Z * Z\" -> \"Z\" [label=\"R-MULTZERO\"];" "  \"Z\" [peripheries=2];"
        "  label=\"2 terms, 1 step\";" "}")

;; Bounds.
(define large "S(S(S(Z))) * S(S(S(Z))) * S(S(S(Z)))")
(check-that "state bound" (contains? (last-line "graph" "--max-states" "50" large) "stopped after 50 terms"))
(check-that "work bound" (contains? (last-line "graph" "--max-work" "500" large) "500 units of work"))
(check "step bound" "stopped after 3 steps: reached the bound of 3 steps"
       (last-line "trace" "--max-steps" "3" large))
(check "size bound" "stopped after 1 step: reached the bound of size 20"
       (last-line "trace" "--max-size" "20" large))
(check-failure main (list "eval" "--max-size" "27" large) 70 "the value 27 is too large")
(check-failure main '("derive" "--max-size" "2" "Z + Z") 70 "the derivation is too large")
(prints '("graph" "--max-size" "7" "S(Z) * S(S(Z))")
        "stopped after 2 terms and 1 step: a term reached the bound of size 7")

;; Errors.
(check-failure main '("eval" "S(Z") 65 "<expression>:1:4: expected `+`, `*` or `)`")
(check-failure main '("eval" "Z + 1") 65 "<expression>:1:5: expected `Z`, `S` or `(`, found `1`")
(check-failure main '("eval" "--file" "absent") 66 "cannot open absent")
(check-failure main '("sub" "2" "Z") 2 "0s and 1s")
(check-failure main '("size" "Z" "Z") 2 "unexpected operand")

(finish-checks)
