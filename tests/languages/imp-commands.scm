;;; The worked examples of Sumii, Oneda and Yonezawa, and the errors and bounds of `saki lang imp`.
(import (scheme base) (check) (saki lang failure) (saki lang imp))

(define ways '(("--via" "source") ("--via" "cps") ("--via" "vm") ("--via" "vm" "--optimize")))

;; Each of CASES is a result followed by the arguments of main.
(define (file-gives file . cases)
  (for-each (lambda (way)
              (for-each (lambda (row) (check-output main `("run" ,@way ,file ,@(cdr row)) (list (car row))))
                        cases))
            ways))

(define (gives source . cases)
  (with-source-file source (lambda (file) (apply file-gives file cases))))

(define (converts source options . lines)
  (with-source-file source (lambda (file) (check-output main `("cps" ,@options ,file) lines))))

(define factorial '("halt 3628800" "1,2,3,4,5,6,7,8,9,10"))
(define cut-short '("halt 0" "7,-2,0"))

;; Section 2.1.
(define bare-product
  "int a[], r, i;
   L0: r = 1; i = 0;
   L1: if i = 10 then return r;
   L2: r = r * a[i]; i = i + 1; goto L1;")
(gives bare-product factorial)
(converts bare-product '("--optimize")
          "main(k, h, a) = main.L1(k, a, 1, 0)"
          "main.L1(k, a, r, i) ="
          "  if i = 10 then k(r) else"
          "  let %1 = a[i] in"
          "  let r'1 = r * %1 in"
          "  let i'1 = i + 1 in"
          "  main.L1(k, a, r'1, i'1)")

;; Section 2.2.
(gives "int main(int a[]) {
          int r, i; r = 1; i = 0;
          L1: if i = 10 then return r;
          L2: r = mul(r, a[i]); i = i + 1; goto L1; }
        int mul(int x, int y) { return x * y; }"
       factorial)

;; Section 2.3.1.
(gives "int main(int a[]) {
          int r, i;
          try { r = 1; i = 0;
                L1: if i = 10 then return r;
                L2: if a[i] = 0 then raise;
                L3: r = r * a[i]; i = i + 1; goto L1; }
          catch { L4: return 0; } }"
       factorial cut-short)

;; Section 2.3.2.
(gives "int main(int a[]) {
          int r, i;
          try { r = 1; i = 0;
                L1: if i = 10 then return r;
                L2: r = mul(r, a[i]); i = i + 1; goto L1; }
          catch { L3: return 0; } }
        int mul(int x, int y) { if y = 0 then raise; L4: return x * y; }"
       factorial cut-short)

;; Section 2.3.3: a handler sees the latest value of a variable.
(define latest-value "int main() { int x; x = 0; try { L1: x = 1; raise; } catch { L2: return x; } }")
(gives latest-value '("halt 1"))
(converts latest-value '()
          "main(k, h) =" "  let x = 0 in" "  let x = 0 in" "  main.L1(k, h, x)"
          "main.L1(k, h, x) =" "  let x = 1 in" "  main.L2(k, h, x)"
          "main.L2(k, h, x) = k(x)")

;; Section 2.3.4.
(define reraise "examples/languages/imp/reraise.imp")
(file-gives reraise '("abort" "0") '("halt -5" "-5"))
(check-output main (list "cps" reraise)
              '("main(k, h, x) =" "  let %1 = 0 in" "  main.L1(k, h, x, %1)"
                "main.L1(k, h, x, %1) ="
                "  let k'(%1) = k(%1)" "  and h'() = main.L2(k, h, x, %1) in" "  sub(k', h', x)"
                "main.L2(k, h, x, %1) = h()"
                "sub(k, h, x) =" "  if x = 0 then sub.1(k, h, x) else sub.L3(k, h, x)"
                "sub.1(k, h, x) = h()"
                "sub.L3(k, h, x) = k(x)"))
(check-output main (list "cps" "--optimize" reraise) '("main(k, h, x) =" "  if x = 0 then h() else k(x)"))

;; Figure 7: the code after a call is still under its handler.
(gives "int main() { int x; try { x = one(); raise; } catch { return x; } } int one() { return 1; }"
       '("halt 1"))

;; Section 7: exceptions with contents, and useless variables.
(gives "int main(int x) {
          try { try { fail(x); } catch A(x, y) { return x - y; } }
          catch B { return x; } catch C(int z) { raise; } }
        int fail(int x) {
          if x = 0 then raise A(7, 2); if x = 1 then raise B; if x = 2 then raise C(x); raise D; }"
       '("halt 5" "0") '("halt 1" "1") '("abort" "2") '("abort" "3"))
(converts "int main(int n) { int idle; while (n > 0) { idle = idle * 3 + n; n = n - 1; } return n; }"
          '("--optimize")
          "main(k, h, n) = main.1(k, n)" "main.1(k, n) =" "  if n > 0 then"
          "    let n'1 = n - 1 in" "    main.1(k, n'1)" "  else k(n)")

;; The rest of the language.
(file-gives "examples/languages/imp/product.imp" '("halt 24" "1,2,3,4") '("halt 1" "") cut-short)
(file-gives "examples/languages/imp/queens.imp" '("halt 2413" "4") '("abort" "3"))
(gives "int main(int k, int h) { int let = k - h - 1; return lambda(-let * 2 + 7 / 2 + -7 % 4); }
        int lambda(int lambda) { return lambda + 100 * (lambda < 0) + 1000 * !(lambda ≤ 0 && 1); }"
       '("halt 94" "5" "1") '("halt 1010" "1" "5"))
(gives "int main(int a[]) { int b[]; if length(b) > 0 && b[0] then raise; b = a; b[1] = 9; return a[1]; }"
       '("halt 9" "1,2"))

(gives "int main() { return 7 − 2 × 3; }" '("halt 1"))
(gives (bytevector-append (string->utf8 "int main() { return 1; } // caf") (bytevector #xE9)) '("halt 1"))

;; What C has beyond the paper.
(gives "int main(int n) { int i; while (1) { i = i + 1; if (i > n) break; } return i; }" '("halt 6" "5"))
(gives "int main(int a[]) {
          int n = length(a), swaps = 0;
          for (int i = 0; i < n; i++)
            for (int j = 0; j < n - 1; j++)
              if (a[j] > a[j+1]) { int t = a[j]; a[j] = a[j+1]; a[j+1] = t; swaps += 1; }
          return swaps; }"
       '("halt 4" "3,1,4,2,5,4"))
(gives "int main() {
          int sum, i = 100;
          for (int i = 0; i < 9; ++i) { if (i % 2) continue; for (;;) { try { break; } catch { } } sum += i; }
          for (int i = 3, j = 0; i; i--, j += 10) sum += j;
          do { int i = 1; sum *= 2; continue; } while (sum < 150);
          return sum + i; }"
       '("halt 300"))
(gives "#include <stdio.h>
        void fill(int a[]);
        int main(void) { int a[] = {5, 6, 7}, b[4] = {1}, i; fill(b);
                         a[i++] *= 2; a[++i]--; i = i--1;
                         return a[0] * 1000 + a[2] * 100 + b[0] * 10 + (b[3] ? i : 9); }
        void fill(int a[]) { a[3] = a[0]++; return; }"
       '("halt 10623"))
(gives "int main() { int do = 2, break = 3; { int kept = 4; } break = do * break; return break + kept; }"
       '("halt 10"))

;; Bounds and faults are the same on every machine.
(for-each
 (lambda (row)
   (with-source-file (text "int main() {\n" (car row) " }")
     (lambda (file)
       (for-each (lambda (way) (check-failure main `("run" ,@way "--max-steps" "200" ,file) 70 (cadr row)))
                 ways))))
 '(("L: goto L;" "stopped after 200 steps")
   ("while (1) { }" "stopped after 200 steps")
   ("return 1 + main();" "stopped after 200 steps")
   ("int a[1000000000000];" "stopped after 200 steps")
   ("int x = 2; while (x > 1) x = x * x;" ":2:32: this integer reached the bound of 16384 bits")
   ("int a[2]; return a[2];" ":2:18: the index 2 is outside an array of 2 elements")
   ("int a[-1];" ":2:5: an array cannot have the size -1")
   ("int x; x = 1 / x;" ":2:14: division by zero")))

;; Figure 3, and the other errors.
(for-each (lambda (row)
            (with-source-file (car row)
              (lambda (file) (check-failure main (list "cps" file) 65 (text file (cadr row))))))
          '(("int main() { }\nint main() { }" ":2:5: `main` is already defined")
            ("int main(int x) { int x; }" ":1:23: `x` is already declared")
            ("int main() { L: L: ; }" ":1:17: `L` is already a label")
            ("int main() { return 0; return y; }" ":1:31: `y` is not declared")
            ("int main() { goto L; } int f() { L: }" ":1:19: `L` is not a label of `main`")
            ("int main() { f(); }" ":1:14: `f` is not a defined function")
            ("int main() { main(1); }" ":1:14: `main` takes 0 arguments, not 1")
            ("int main(int a[]) { return a; }" ":1:28: `a` is an array, not an integer")
            ("int main(int a) { return a[0]; }" ":1:26: `a` is an integer, not an array")
            ("int main(int a[]) { main(1); }" ":1:26: expected an array")
            ("int main() { try { raise E(1); } catch E { } }" ":1:40: `E` takes 1 argument, not 0")
            ("int main() { try { } catch { } catch E { } }" ":1:32: the `catch` before this one")
            ("int main() { return 1 }" ":1:23: expected `;`, found `}`")
            ("int main() {" ":1:13: expected `}`, found the end of the input")
            ("int main() { break; }" ":1:14: `break` is not in a loop")
            ("int main() { switch (1) { } }" ":1:14: `switch` is not supported")
            ("int main() { float x; }" ":1:14: `float` is not a type here")
            ("int main() { printf(\"a\"); }" ":1:21: `\"` starts a string")
            ("int n;\nint main() { }" ":2:1: there are no global variables")
            ("int f() { }" ":1:12: the program has no function `main`")))
(check-failure main (list "run" reraise) 2 "main(x) takes 1 argument, not 0")
(check-failure main (list "run" reraise "1,2") 2 "`x` needs an integer, not `1,2`")
(check-failure main (list "run" "--optimize" reraise "1") 2 "--optimize needs --via")
(check-failure main '("run" "absent") 66 "cannot open absent")

(finish-checks)
