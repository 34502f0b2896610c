;;; The text's demonstrations, by exploring every run; and the translation, on random programs.
(import (scheme base) (only (srfi 1) every iota) (only (srfi 132) list-sort)
        (check) (saki lang failure) (saki lang parsing) (saki lang fghc)
        (only (saki lang pi) read-pi-string pi->string explore-pi pi-limits))

(define (example name) (read-source (text "examples/languages/fghc/" name ".ghc")))

(define (outcomes via source goal)
  (let ((report (explore-fghc (read-fghc-string source goal) via (fghc-limits via))))
    (if (report-bound report) (list (report-bound report)) (report-outcomes report))))

(define (check-both name expected source goal)
  (for-each (lambda (via) (check (text name " via " via) expected (outcomes via source goal))) '(direct pi)))

(define (dual source goal predicate)
  (fghc-dual (read-fghc-string source goal) predicate 1))

(define (list->text items) (text "[" (join "," items) "]"))

(define (interleavings a b)
  (define (after head lists) (map (lambda (rest) (cons head rest)) lists))
  (if (or (null? a) (null? b))
      (list (append a b))
      (append (after (car a) (interleavings (cdr a) b)) (after (car b) (interleavings a (cdr b))))))

(define (bindings name lists ending)
  (list-sort string<? (map (lambda (items) (text name " = [" (join "," items) ending "]")) lists)))

;;; Sections 2.1 and 3.5, in the text's flat form.
(check-both "nrev" '("Y = cons(2,cons(1,nil))")
            "nrev(X,Y) :- X = nil | Y = nil.
             nrev(X,Y) :- X = cons(H,T) | nrev(T,R), app(R,C,Y), C = cons(H,N), N = nil.
             app(X,Y,Z) :- X = nil | Y = Z.
             app(X,Y,Z) :- X = cons(E,Xs) | Z = cons(E,T), app(Xs,Y,T)."
            "nrev(cons(1,cons(2,nil)), Y)")

;;; Section 3: the printed translation is a program of the calculus.
(define (ends-of-printed source goal)
  (report-outcomes (explore-pi (read-pi-string (pi->string (fghc->pi (read-fghc-string source goal))))
                               pi-limits)))

(check "a term" '("rep_int[X,17]") (ends-of-printed "p(X) :- q(X), X = 17.  q(_)." "p(X)"))
(check "a forwarder" '("rep_nil[X] | rep_nil[Y]") (ends-of-printed "u(X, Y) :- X = Y." "u(X, Y), Y = []"))
(check "append" '("new n1 n2. (rep_cons[Z,n1,n2] | rep_int[n1,1] | rep_nil[n2])")
       (ends-of-printed (example "append") "int_list(1, _L), append(_L, [], Z)"))
(check "merge" 3 (length (ends-of-printed (example "merge") "merge([1,2], [a], Z)")))
(check "bank" 3 (length (ends-of-printed (example "bank") #f)))
(check "odd names" '("rep_new_2[X]") (ends-of-printed "def(X) :- 'a b'(X).  'a b'(X) :- X = new." "def(X)"))
(check-both "X = X waits for X" '("true") "same(X, Y) :- X = Y | true." "same([1], [1])")
(check "only in the calculus does X = X wait for X" '("deadlock: same(X,X)")
       (outcomes 'pi "same(X, Y) :- X = Y | true." "same(X, X)"))

;;; Section 4.1: append and its dual agree.
(check-that "the dual is the text's"
            (every (lambda (line) (contains? (dual (example "append") #f "append/3") line))
                   '(":- int_list(3,L), L = append([9],Z)."
                     "int_list(N,L) :- N =< 0 | p_nil(L)."
                     "p_nil(S) :- S = append(Y,Z) | Z = Y."
                     "p_cons(S,E,Xs) :- S = append(Y,Z) | Z = [E|T], Xs = append(Y,T).")))
(for-each (lambda (size)
            (let ((goal (text "int_list(" size ", _L), append(_L, [a], Z)"))
                  (expected (bindings "Z" (list (append (iota size size -1) '(a))) "")))
              (check-both "append" expected (example "append") goal)
              (check-both "its dual" expected (dual (example "append") goal "append/3") #f)))
          '(0 1 4))
(check-both "the dual takes the old goals" '("Z = [1,2,3]")
            (dual (example "append") #f "append/3") "append([1,2], [3], Z)")
(check-both "the dual of a consumer with tests" '("R = 6")
            (dual "sum([], A, R) :- R = A.
                   sum([X|T], A, R) :- X > 0 | B := A + X, sum(T, B, R).
                   sum([X|T], A, R) :- X < 1 | sum(T, A, R)."
                  "sum([1,-2,5], 0, R)" "sum/3")
            #f)

;;; Section 4.2's dual of merge is in pi-commands.scm, since it is no Flat GHC program.
;;; Section 5.2: the swap_sd merger gives merge's interleavings.
(for-each (lambda (a b)
            (let ((arguments (text "(" (list->text a) "," (list->text b) ",Z)"))
                  (expected (bindings "Z" (interleavings a b) "")))
              (check-both "merge" expected (example "merge") (text "merge" arguments))
              (check-both "sd_merge" expected (example "merge") (text "sd_merge" arguments))))
          '(() (1 2 3)) '((a) (a b)))

(define paper-merger "
  merge(X, Y, Z) :- true | alloc_sd(SD0), swap_sd(SD0, Dum, Z, SD1), mg_in(X, SD1), mg_in(Y, SD1).
  mg_in(X, _) :- X = [] | true.
  mg_in(X, S0) :- X = [H|T] | swap_sd(S0, A, R, S1), A = [H|R], mg_in(T, S1).")
(define open-interleavings (bindings "Z" (interleavings '(1 2) '(a b)) "|_1"))
(check-both "the text's merger leaves its output open" open-interleavings paper-merger
            "merge([1,2], [a,b], Z)")
(check-both "and, unlike merge, has a dual" open-interleavings
            (dual paper-merger "merge([1,2], [a,b], Z)" "mg_in/2") #f)

;;; Section 5.3: ports, built in and as the text defines them.
(for-each (lambda (source)
            (check-both "a port" (bindings "S" '((2 3 5) (2 5 3) (3 2 5) (3 5 2) (5 2 3) (5 3 2)) "|_1")
                        source "open_port(_P, S), send(_P, 2), send(_P, 3), send(_P, 5)"))
          '("" "open_port(P, Z) :- alloc_sd(S), swap_sd(S, _, Z, P).
                send(P, E) :- swap_sd(P, A, B, _), A = [E|B]."))

;;; Random programs. Predicate pN(in, in, out) may call those before it, so every run ends.
(define (random-program random)
  (define count 0)
  (define (fresh!) (set! count (+ count 1)) (text "V" count))
  (define (term variable depth)
    (case (random (if (= depth 0) 4 6))
      ((0) (pick random '(0 1 a)))
      ((1 2 3) (variable))
      ((4) (text "f(" (term variable (- depth 1)) ")"))
      (else (let ((head (term variable (- depth 1)))) (text "[" head "|" (term variable (- depth 1)) "]")))))
  (define (one-of variables) (lambda () (if (null? variables) 2 (pick random variables))))
  ;; Goals that write OUTPUTS, each reading INPUTS and the outputs before it.
  (define (goals callable inputs outputs)
    (if (null? outputs)
        '()
        (cons (case (random (if (= callable 0) 3 7))
                ((0 1) (text (car outputs) " = " (term (one-of inputs) 1)))
                ((2) (text (car outputs) " := " (pick random '(1 6)) (pick random '(" + " " / "))
                           ((one-of inputs))))
                (else (text "p" (random callable) "(" (term (one-of inputs) 1) "," (term (one-of inputs) 0)
                            ","
                            (car outputs) ")")))
              (goals callable (cons (car outputs) inputs) (cdr outputs)))))
  (define (clause index)
    (let* ((inputs '())
           (new-input (lambda () (set! inputs (cons (fresh!) inputs)) (car inputs)))
           (first (term new-input 1))
           (second (new-input))
           (any-input (one-of inputs)))
      (text "p" index "(" first "," second ",Out) :- "
            (case (random 12)
              ((0) (text (any-input) " > " (any-input)))
              ((1) (text (any-input) " = " (term new-input 1)))
              ((2) (text (any-input) " \\= " (term (one-of '()) 1)))
              ((3) (text (pick random '(integer atom wait)) "(" (any-input) ")"))
              ((4 5) "otherwise")
              (else "true"))
            " | " (join ", " (goals index inputs (if (= (random 2) 0) '("Out") '("Mid" "Out")))) ".")))
  (list (join "\n" (map clause '(0 0 0 1 1 1)))
        (join ", " (goals 2 (if (= (random 3) 0) '("Unbound") '()) '("A" "B")))))

(check-property "a program and its translation have the same outcomes" 150 random-program
                (lambda (sample)
                  (guard (problem ((and (failure? problem)
                                        (contains? (failure-message problem) "the guard reads")) 'skip))
                    (let ((direct (outcomes 'direct (car sample) (cadr sample))))
                      (and (equal? direct (outcomes 'pi (car sample) (cadr sample)))
                           (member (car (report-outcomes (run-fghc (apply read-fghc-string sample) 'direct
                                                                   (fghc-limits 'direct))))
                                   direct))))))

(finish-checks)
