;;; The worked examples of Shimada, Yamasaki and Doshita, and the errors and bounds of `saki lang lazy`.
(import (scheme base) (only (srfi 1) last drop-right) (check) (saki lang lazy))

(define lists "examples/languages/lazy/lists.lazy")

(define (gives expression . results)
  (check-output main (list "run" lists expression) (append results '("terminates"))))

(define (denotes steps expression . trees)
  (check-output main (list "denote" "--steps" steps lists expression) trees))

;; The command prints RESULTS, and then says that it stopped, and WHY.
(define (stops arguments why . results)
  (let ((lines (run-lines (apply run-main main arguments))))
    (check why results (drop-right lines 1))
    (check-that (last lines) (and (contains? (last lines) "stopped after ") (contains? (last lines) why)))))

;; Example 1.
(stops (list "run" "--max" "4" lists "f[A]") "bound of 4 results" "NIL" "(A)" "(A A)" "(A A A)")
(gives "car[f[A]]" "A")

;; Section 2: laziness, blocking, and the parallel-outermost rule.
(gives "car[cons[A, f[B]]]" "A")
(gives "car[cons[A, block]]" "A")
(gives "car[A]")
(gives "or[cdr[NIL], if[A, B, C], D]" "D")
(gives "cons[loop[], take[(I), NIL]]")
(gives "equal[loop, take[(I), NIL]]")
(gives "twice[or[A, B]]" "(A A)" "(A B)" "(B A)" "(B B)")
(gives "take[(I I), repeat[or[0, 0]]]" "(0 0)")
(gives "cons[atom[NIL], cons[atom[A], atom[repeat[A]]]]" "(*F* *T* . *F*)")
(gives "equal[(A (B) . C), cons[A, cons[(B), or[C, D]]]]" "*T*" "*F*")
(stops (list "run" lists "or[loop[], A]") "loops for ever" "A")

;; Section 4.
(denotes "0" "f[A]" "⊥")
(denotes "1" "f[A]" "NIL" "(A . ⊥)")
(denotes "3" "f[A]" "NIL" "(A)" "(A A)" "(A A A . ⊥)")
(denotes "1" "car[f[A]]" "*B*" "A")
(denotes "9" "cons[block, loop[]]" "(*B* . ⊥)")
(check-that "Milner's order rises" (and (milner<=? '(⊥) '(⊥ A)) (milner<=? '(⊥ A) '(A))))
(check-that "Milner's order keeps every tree" (not (or (milner<=? '(A) '(⊥ A)) (milner<=? '(A B) '(A)))))
(let ((x '(⊥ (A . A))) (y '(⊥ (⊥ . ⊥) (A . A))))
  (check-that "Milner's order is not antisymmetric" (and (milner<=? x y) (milner<=? y x))))

(let ((lines (run-lines (run-main main "run" "--max-work" "50000"
                                  "examples/languages/lazy/queens.lazy" "queens[(1 2 3 4 5)]"))))
  (check "five queens" '(11 "terminates") (list (length lines) (last lines))))

;; An argument that is used twice must not double the work at each level.
(with-source-file "same[x] = if[atom[x], x, x]
                   deep[n, x] = if[equal[n, NIL], x, deep[cdr[n], same[same[same[same[x]]]]]]"
  (lambda (file)
    (check-output main (list "run" "--max-work" "2000" file "deep[(I I I I I I I I I I I I), A]")
                  '("A" "terminates"))))

;; Bounds.
(stops (list "run" "--max-size" "2000" lists "or[repeat[A], A, B]") "size 2000" "A" "B")
(stops (list "run" "--max-states" "20" lists "equal[f[A], B]") "bound of 20 states" "*F*")
(stops (list "run" "--max-work" "999" lists "equal[f[A], B]") "999 units of work" "*F*")
(stops (list "denote" "--steps" "99" "--max-work" "20" lists "f[A]") "1 step" "NIL" "(A . ⊥)")
(with-source-file "grow[x] = grow[cons[x, x]]  wide[x] = or[x, wide[cons[x, x]]]"
  (lambda (file)
    (stops (list "run" file "or[grow[A], B]") "size 1000000" "B")
    (check-output main (list "denote" "--steps" "200" file "grow[A]") '("⊥"))
    (check-that "trees that double"
                (contains? (last (run-lines (run-main main "denote" "--steps" "200" "--max-work" "999"
                                                      file "wide[A]")))
                           "999 units"))))

;; Errors.
(for-each (lambda (row)
            (with-source-file (car row)
              (lambda (file) (check-failure main (list "run" file "A") 65 (string-append file (cadr row))))))
          '(("f[x] =\n  g[x]" ":2:3: `g` is not a defined function")
            ("f[x] = y" ":1:8: `y` is not a parameter")
            ("f[x] = cons[x]" ":1:8: `cons` takes 2 arguments, not 1")
            ("f[x] = x\nf[y] = y" ":2:1: `f` is defined twice")
            ("car[x] = x" ":1:1: `car` is a primitive")
            ("f[x, x] = x" ":1:3: `x` names two parameters")
            ("f[X] = X" ":1:3: expected a parameter, which starts with a small letter")
            ("f[x] = (A x)" ":1:11: expected an atom in capitals or a list")
            ("f[x] = car[x" ":1:13: expected `,` or `]`")))
(check-failure main (list "run" lists "f[]") 65 "<expression>:1:1: `f` takes 1 argument, not 0")
(check-failure main '("run" "absent" "A") 66 "cannot open absent")

(finish-checks)
