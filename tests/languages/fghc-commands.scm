;;; Flat GHC's commands: results on both machines, modes, refusals, errors and bounds.
(import (scheme base) (only (srfi 1) last) (check) (saki lang failure) (saki lang fghc))

(define (example name) (text "examples/languages/fghc/" name ".ghc"))

(define (check-directly source goal . outcomes)
  (check goal outcomes
         (report-outcomes (explore-fghc (read-fghc-string source goal) 'direct (fghc-limits 'direct)))))

(define (check-outcomes source goal . outcomes)
  (let ((program (read-fghc-string source goal)))
    (for-each (lambda (via)
                (check (text goal " via " via) outcomes
                       (report-outcomes (explore-fghc program via (fghc-limits via))))
                (check-that (text goal " in one run via " via)
                            (member (car (report-outcomes (run-fghc program via (fghc-limits via))))
                                    outcomes)))
              '(direct pi))))

(define (check-refused source arguments status message)
  (with-source-file source
                    (lambda (file) (check-failure main (append (list (car arguments) file) (cdr arguments))
                                                  status message))))

;;; Running
(for-each (lambda (via)
            (check-output main (list "run" "--via" via (example "append")) '("L = [3,2,1], Z = [3,2,1,9]"))
            (check-output main (list "run" "--via" via (example "nrev") "nrev([a,f(b),-1], Y).")
                          '("Y = [-1,f(b),a]"))
            (check-output main (list "run" "--via" via (example "primes") "primes(12, Ps)")
                          '("Ps = [2,3,5,7,11]"))
            (check-output main (list "run" "--all" "--via" via (example "bank"))
                          '("Balance = 105" "Balance = 110" "Balance = 115")))
          '("direct" "pi"))

(define lists "app([], Y, Z) :- Z = Y.  app([E|X], Y, Z) :- Z = [E|T], app(X, Y, T).")
(check-outcomes lists "app([1], [], _)" "true")
(check-outcomes lists "app([1|X], [2], Z)" "deadlock: app(X,[2],_1) with Z = [1|_1]")
(check-outcomes lists "app([1], Y, Z)" "Z = [1|Y]")
(check-outcomes lists "app(oops, [], Z)" "failure")
(check-outcomes "" "X = Y, Z = 'It''s' - (1 - 2)" "Y = X, Z = 'It''s' - (1 - 2)")
(check-outcomes "" "X := (Y + 1) * -2 mod 5, Y := 7 / 2" "X = 2, Y = 3")
(check-outcomes "" "X := Y + 1" "deadlock: X := Y + 1")
(check-outcomes "p(X, U) :- M := 1 / U, X := M + 1." "p(B, U), p(A, U)"
                "deadlock: A := _1 + 1, B := _2 + 1, _1 := 1 / U, _2 := 1 / U")
(check-outcomes "" "X := 1 / Y, Y = 0" "failure")
(check-outcomes "" "X := Y + Z, Z = a" "failure")
(check-directly "" "X = 1, X = 2" "failure")
(check-directly "" "f(X, b) = f(a, Y)" "X = a, Y = b")
(check-directly "same(X, X)." "same(A, A)" "true")
(check "a failure is explained" "note: cannot unify 1 with 2\n"
       (run-errors (run-main main "run" (example "nrev") "X = 1, X = 2")))

(define guards "
  kind(X, K) :- integer(X) | K = integer.
  kind(X, K) :- atom(X) | K = atom.
  kind(f(X, X), K) :- K = twins.
  kind(f(X, Y), K) :- X \\= Y, D := X - Y, D > 0 | K = down(D).
  otherwise.
  kind(_, K) :- K = other.
  first(X, _, R) :- wait(X) | R = left.
  first(_, Y, R) :- wait(Y) | R = right.")
(check-outcomes guards "kind(1, A), kind([], B), kind(f([a], [a]), C), kind(f(5, 3), D), kind(f(3, 5), E)"
                "A = integer, B = atom, C = twins, D = down(2), E = other")
(check-outcomes guards "kind(f(g(X, 1), g(Y, 2)), K)" "K = other")
(check-outcomes guards "kind(f(1, X), K)" "deadlock: kind(f(1,X),K)")
(check-outcomes guards "first(X, a, R)" "R = right")
(check-outcomes guards "first(X, Y, R), kind(1, X), kind(a, Y)"
                "X = integer, Y = atom, R = left" "X = integer, Y = atom, R = right")

(define stack "
  stack([], _).
  stack([push(X)|S], D) :- stack(S, [X|D]).
  stack([pop(X)|S], [Y|D]) :- X = Y, stack(S, D).")
(check-outcomes stack "S = [push(1), push(2), pop(A), pop(B)], stack(S, [])"
                "S = [push(1),push(2),pop(2),pop(1)], A = 2, B = 1")
(check-outcomes "p(X, Y) :- q(X, Y), X = 17.  q(X, Y) :- Y := X + 1." "p(X, Y)" "X = 17, Y = 18")
(check-outcomes "" "alloc_sd(_S), swap_sd(_S, _, 0, _T), swap_sd(_T, A, 1, _), swap_sd(_T, B, 2, _)"
                "A = 0, B = 1" "A = 2, B = 0")
(check-outcomes "" "send(P, 1)" "deadlock: send(P,1)")
(check-outcomes "" "send(nowhere, 1)" "failure")
(check-outcomes "send(X, Y) :- Y = X.  swap_sd(X) :- X = 1." "send(1, Y), swap_sd(Z)" "Y = 1, Z = 1")

;;; Arithmetic as an argument
(define counting "
  intList(N, L) :- N =< 0 | L = nil.
  intList(N, L) :- N > 0 | L = cons(N, T), intList(N-1, T).
  twice(N, L) :- intList(N * 2, L).
  down(0, R) :- R = done.
  down(N, R) :- N \\= 0 | down(N - 1, R).
  size(0, S) :- S = leaf.
  size(A + B, S) :- S = sum(A, B).
  keep(X, Y) :- Y = X.")
(check-outcomes counting "intList(2, L)" "L = cons(2,cons(1,nil))")
(check-outcomes counting "twice(3 - 2, L), down(2, R)" "L = cons(2,cons(1,nil)), R = done")
(check-outcomes counting "size(1 + 2, S), keep(1 - 2, K)" "S = sum(1,2), K = 1 - 2")
(check-refused counting '("run" "X = 2 - 1, down(0, _), intList(X, L)") 0 "is not evaluated: compute it first")

;;; Habits from Prolog
(define prolog "app([], Y, Y).\napp([A|X], Y, [A|Z]) :- app(X, Y, Z).")
(for-each (lambda (options)
            (check-refused prolog `("run" "app([1], [2], Z)" ,@options) 0
                           ":2:1: the head app([A|X],Y,[A|Z]) waits for argument 3, which nothing binds"))
          '(() ("--all") ("--via" "pi")))
(check-refused prolog '("run" "app([], [2], Z)") 0 ":1:1: the head app([],Y,Y) waits for argument 3")
(check-refused "p :- q, !." '("run" "p") 65 ":1:9: `!` is not Flat GHC")
(check-refused "p :- write(1)." '("run" "p") 65 "to print, call io:outstream")

;;; KL1
(define kl1 ":- module main.
  :- public main/0.
  main :- true | main:fact(5, X)@lower_priority, io:outstream([write('5! = '), print(f(X)), putc(46), nl]).
  fact(0, R) :- R = 1.
  alternatively.
  fact(N, R) :- N > 0 | N1 := N - 1, fact(N1, R1), R := N * R1.")
(with-source-file kl1
                  (lambda (file)
                    (check-output main (list "run" file) '("5! = f(120)." "true"))
                    (check-output main (list "run" file "builtin:print(X), main:fact(3, X)") '("6" "X = 6"))))
(check-refused kl1 '("run" "--all") 65 ":3:50: a program that prints can only be `run`")
(check-refused kl1 '("modes") 65 "a program that prints")
(check-refused kl1 '("run" "io:outstream([beep])") 0 "putc(N) and nl, not [beep]")
(check-refused kl1 '("run" "unix:argv(A)") 65 "unix:argv/1 is in another module")
(check-refused "p.\n:- module m." '("run" "p") 65 ":2:1: a file may have only one module")

;;; Modes
(check-output main (list "modes" (example "nrev")) '("nrev(in,out)" "append(in,in,out)"))
(check "a reply" '("stack(in,in)  % argument 1 has [pop(out)|_]")
       (fghc-modes (read-fghc-string stack "stack([push(1)], [])")))
(check "undecided modes" '("id(any,any)") (fghc-modes (read-fghc-string "id(X, Y) :- X = Y." #f)))
(check "a goal decides" '("id(out,in)") (fghc-modes (read-fghc-string "id(X, Y) :- X = Y." "id(X, 1)")))
(check "the first guess at a writer is undone" '("p(out)" "id(out,in)")
       (fghc-modes (read-fghc-string "p(X) :- id(X, X).  id(A, B) :- A = B." #f)))
(check-refused "p :- true |\n X = 1,\n X = 2." '("modes") 65 ":3:2: ill-moded: X has more than one writer")
(check-refused "p(1).\nq :- p(X)." '("modes") 65 ":2:6: ill-moded: X is never written")
(check-refused "p(a, Y) :- Y = 1.\np(b, Y)." '("pi") 65
               ":2:1: ill-moded: Y is an output that is never written")
(check-refused "p(X) :- X = X." '("modes") 65 "ill-moded: X is unified with itself")
(check-refused "p(X) :- X = 1.\np(2)." '("modes") 65 "ill-moded: X has more than one writer")
(check-refused (text stack "\ntwo(S) :- stack(S, [1]), stack(S, [2]).") '("modes") 65 "S has several readers")
(check-refused "" '("run" "X = 1, X = 2" "--via" "pi") 65 "goal:1:8: ill-moded")

;;; Duals that do not exist
(check-failure main (list "dual" (example "merge") "merge/3" "1") 65
               "merge.ghc:6:1: merge/3 has no dual in argument 1: it is nondeterministic")
(check-failure main (list "dual" (example "append") "append/3" "3") 65 "that argument is an output")
(check-failure main (list "dual" (example "append") "append/3" "2") 65 "does not match it against a pattern")
(check-failure main (list "dual" (example "append") "append/2" "1") 2 "it has int_list/2, append/3")
(check-failure main (list "dual" (example "append") "append/3" "4") 2 "from 1 to 3")
(check-refused "p([X|T]) :- X >= 0 | p(T).\np([X|T]) :- X =< 0 | p(T)." '("dual" "p/1" "1") 65
               "nondeterministic")
(check-refused "p([]).\np([_|T]) :- p(T), p(T)." '("dual" "p/1" "1") 65 "exactly one writer and one reader")
(check-refused "p([]).\nq(X) :- wait(X) | p(X)." '("dual" "p/1" "1") 65 ":2:9: p/1 has no dual")
(check-refused "p([]).\nq :- p(oops)." '("dual" "p/1" "1") 65 "no clause accepts oops")

;;; Errors in programs
(check-refused "p(X) :- true |\n  X = [1,2." '("run" "p(X)") 65 ":2:11: expected `,`, `|` or `]`")
(check-refused "p :- q(1).\nq." '("run" "p") 65 ":1:6: q/1 is not defined, but q/0 is")
(check-refused "p(X) :- q(Y) | true.\nq(_)." '("run" "p(1)") 65 "q/1 is not a test")
(check-refused "p(X) :- Y > X | true." '("run" "p(1)") 65 "the guard reads Y")
(check-refused "p(X) :- X > 0." '("run" "p(1)") 65 "belongs in the guard")
(check-refused "p(X) :- X := a + 1." '("run" "p(X)") 65 "`a` is not an integer expression")
(check-refused "X = Y." '("run" "true") 65 "=/2 is built in")
(check-refused "p." '("run" "p, X") 65 "goal:1:4: expected a goal")
(check-refused "p." '("run") 2 "missing GOAL")
(check-failure main '("run" "no-such-file.ghc" "p") 66 "cannot open")

;;; Bounds
(define endless "
  from(N, X) :- X = [N|T], M := N + 1, from(M, T).
  some(X) :- X = [].  some(X) :- X = [a|T], some(T).
  spin :- spin.
  maybe(X) :- X = no, spin.  maybe(X) :- X = yes.
  again :- again.  again :- again.
  square(N) :- M := N * N, square(M).")
(with-source-file
 endless
 (lambda (file)
   (for-each (lambda (via)
               (define (run . arguments) (apply run-main main "run" "--via" via file arguments))
               (define (check-stopped run first option)
                 (check (text option " via " via) (list 0 first #t)
                        (list (run-status run) (car (run-lines run))
                              (contains? (last (run-lines run)) option))))
               (let ((stopped (run "from(1, X)" "--max-steps" "1000")))
                 (check (text "an endless run via " via) '(70 #t #t)
                        (list (run-status stopped) (contains? (car (run-lines stopped)) "X = [1,2,3,")
                              (contains? (run-errors stopped) "1000 steps (--max-steps)"))))
               (check-stopped (run "--all" "some(X)" "--max-states" "5") "X = []" "--max-states")
               (check-stopped (run "--all" "some(X)" "--max-choices" "5") "X = []" "--max-choices")
               (check-stopped (run "--all" "some(X)" "--max-work" "500") "X = []" "--max-work")
               (check-stopped (run "--all" "maybe(X)" "--max-steps" "5000") "X = yes" "--max-steps")
               (check "a cycle" '("no run ever ends") (run-lines (run "--all" "again")))
               (check-that "a huge integer" (contains? (run-errors (run "square(2)")) "65536 bits")))
             '("direct" "pi"))))
(check-refused "" '("run" "X = f(X), Y = f(Y), X = Y") 70 "a term is cyclic")

(finish-checks)
