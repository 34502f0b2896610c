;;; The pi-calculus: the text's examples, each construct, errors and bounds.
(import (scheme base) (check) (saki lang failure) (saki lang pi))

(define (example name) (text "examples/languages/pi/" name ".pi"))

(define (check-ends source . ends)
  (check source ends (report-outcomes (explore-pi (read-pi-string source) pi-limits)))
  (check-that (text source " in one run")
              (member (car (report-outcomes (run-pi (read-pi-string source) pi-limits))) ends)))

(define (check-refused source options status message)
  (with-source-file source
                    (lambda (file) (check-failure main (append (list "run" file) options) status message))))

(define (check-all source options lines)
  (with-source-file source
                    (lambda (file) (check-output main (append (list "run" "--all" file) options) lines))))

;;; Section 2.2
(check-output main (list "run" "--all" (example "race")) '("x<y> | z<v>" "x<z> | y<v>"))
(check-ends "(ν x w)(x<y> | (x(u).u<v> + w(u))) | x<z>" "x<z> | y<v>")
(check-ends "x(z).y<z> | !(new y) x<y>" "new n1. (!new y. x<y> | y<n1>)")
(check-ends "new x. a<b>" "a<b>")

;;; Section 4.2: the dual of merge can write its output twice.
(check-output main (list "run" "--all" (example "dual-merge"))
              '("written<1>" "written<1> | written<2>" "written<2>"))

;;; Constructs
(check-ends "" "0")
(check-ends "a<> + b<> | a().left<> | b().right<>" "a().left<> | right<>" "b().right<> | left<>")
(check-ends "new a. (a<> | a().left<> + a().right<>)" "left<>" "right<>")
(check-ends "new a b. (a<> + b<> | a().left<> + b().right<>)" "left<>" "right<>")
(check-ends "a<> + a()" "(a<> + a())")
(check-ends "tau.a<> + tau.b<> + 0" "a<>" "b<>")
(check-ends "new s. (!s(n, r).r<n * n> | s<3, a> | s<-4, b>)" "a<9> | b<16>")
(check-ends "new s. (!s().a<> | !s().b<> | s<>)" "a<>" "b<>")
(check-ends "new s. (!s<1> | s(x).s(y).out<x + y>)" "out<2>")
(check-ends "new s. (!new c. (s<c> | c(v).got<v>) | s(a).s(b).(a<1> | b<2>))" "got<1> | got<2>")
(check-ends "def down[n] = if n > 0 then down[n - 1] else done<n>\nrun down[50]" "done<0>")
(check-ends "new a b. (if a = b then same<> else differ<> | if a = a then same<>)" "differ<> | same<>")
(check-ends "new c. (c<y> | c(x).k(y).x<y>)" "k(y_).y<y_>")
(check-ends "new c. (c().lost<> | kept<>)" "kept<>")
(check-ends "def cell[c, v] = c(u, r).(r<v> | cell[c, u])\nrun new c. (cell[c, 0] | c<1, a> | c<2, b>)"
            "a<0> | b<1>" "a<2> | b<0>")
;; The rival receiver appears only after the first could have taken the message.
(check-ends "new x y. (x<> | x().first<> | y<> | y().tau.x().second<>)" "first<>" "second<>")
(check-output main (list "run" "--all" (example "philosophers"))
              '("a().(ate<3> | c<> | a<>) | b().(ate<1> | a<> | b<>) | c().(ate<2> | b<> | c<>)"
                "a<> | ate<1> | ate<2> | ate<3> | b<> | c<>"))
(check-that "factorial"
            (contains? (car (run-lines (run-main main "run" (example "factorial"))))
                       "answer<2432902008176640000>"))

;;; As papers print it
(check-ends "run (νx)(x<y>.0 | x(z).z<v>.0)" "y<v>")
(check-ends "def cons[t, x, y] = t([c, n]).c<x, y>
             def nil[t] = t([c, n]).n<>
             run (ν l c n)(nil[l] | l<c, n> | (c([h, t]).pair<> + n().empty<>))"
            "empty<>")
(check-ends "(νxw)(x̄y | (x(u).ūv + w(u))) | x̄z" "x<z> | y<v>")
(check-ends "(νxw)(xw<> | x<> | w<>)" "w<> | x<>")
(check-ends "cons[t, x, y] ≝ t([c, n]).c̄[x, y]\n(νl)(νc).(cons[l, a, b] ∣ l̄⟨c, n⟩ ∣ c([h, t]).h̄())" "a<>")
(check-ends "Cell(c, v) := c(r).('r v | Cell(c, v))\nStop = go.'done\nνc.(Cell⟨c, 1⟩ | c<[a]>) | Stop | 'go"
            "a<1> | done<>")
(check-ends "a<b> | a(x).([x = b]same<> | [x ≠ b]other<> | if x = b then x(y))" "b(y) | same<>")

;;; Steps that commute are taken in one order only.
(check "independent pairs need no search" 1
       (report-states (explore-pi (read-pi-string "def pairs[n] = if n > 0 then new c. (c<> | c() | pairs[n - 1])
                                                   run pairs[30]")
                                  pi-limits)))

;;; Errors
(check-refused "a<b> |\n  c(d" '() 65 ":2:6: expected `,` or `)`")
(check-refused "run missing[a]" '() 65 ":1:5: the process missing is not defined")
(check-refused "def p[x] = 0\nrun p[]" '() 65 ":2:5: p takes 1 argument, not 0")
(check-refused "def p[] = 0\ndef p[] = 0" '() 65 ":2:5: p is defined twice")
(check-refused "def p[] = q[]\ndef q[] = a<> | !p[]" '() 65 ":2:18: unguarded recursion")
(check-refused "a<> + (b<> | c<>)" '() 65 ":1:7: each term of a sum must start")
(check-refused "a(x, x)" '() 65 "the name x is bound twice")
(check-refused "a<1, 2> |\na(x)" '() 70 "this sends 2 values")
(check-refused "a<1> | a(x).x<>" '("--all") 70 ":1:13: the integer 1 is used as a channel")
(check-refused "a<b> | a(x).if x < 1 then 0" '() 70 "the channel b is used as an integer")
(check-refused "a<0> | a(x).if 1 / x = 1 then 0" '() 70 "division by zero")
(check-failure main '("run" "no-such-file.pi") 66 "cannot open")

;;; Bounds
(define (check-stopped source steps alive)
  (check (text source " after " steps " steps") (list alive)
         (report-outcomes (run-pi (read-pi-string source) (make-limits steps 1 1 1)))))

(define talkers "def ping[c] = c<>.ping[c]\ndef pong[c] = c().pong[c]\nrun new c. (ping[c] | pong[c] | idle())")
(do ((steps 0 (+ steps 1))) ((= steps 8))
  (check-stopped talkers steps "new n1. (idle() | ping[n1] | pong[n1])"))
(check-stopped "def up[n] = if n > 0 then up[n + 1]\nrun up[1]" 5 "up[6]")
(check-stopped "def many[] = !if 1 = 1 then many[]\nrun many[]" 0 "!if 1 = 1 then many[]")
(check-stopped "new a. !(a<> + a())" 9 "new n1. (!(n1<> + n1()))")
(check-refused "!a().a<> | a<>" '("--max-steps" "500") 70 "500 steps (--max-steps)")
(check-refused "!(a<> + a())" '("--max-steps" "500") 70 "500 steps")
(check-refused "!a(n).if n > 0 then a<n * n> | a<2>" '() 70 "65536 bits")
(check-all "def ping[] = a<>.b().ping[]\ndef pong[] = a().b<>.pong[]\nrun ping[] | pong[]" '()
           '("no run ever ends"))
(check-all "def up[n] = tau.at<n> + tau.up[n + 1]\nrun up[0]" '("--max-states" "3")
           '("at<0>" "stopped after 3 states: reached the bound of 3 states (--max-states)"))
(check-all "def spin[] = tau.spin[]\nrun tau.spin[] + tau.done<>" '("--max-steps" "5000")
           '("done<>" "stopped after 3 states: reached the bound of 5000 steps (--max-steps)"))

(finish-checks)
