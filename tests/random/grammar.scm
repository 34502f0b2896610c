;;; The grammar of the random programs. `grammar.rs` explains the notation.
;;;
;;; Every program ends. Loops are counted, a procedure calls only earlier ones, and whatever could
;;; go round again (a stored continuation, a second shot inside a loop) spends fuel of its own.
;;; A value of the wrong sort does turn up now and then, which is just one more error to compare.
;;;
;;; Some sorts of variable only mark a context:
;;;   summing   the nearest reset expects an integer
;;;   yielding  the nearest reset expects an integer, or a pair of one and a continuation
;;;   once      no loop, procedure or handler lies between here and the nearest reset
;;;   shallow   no loop lies around

(helpers
 (define (work n) (if (< n 1) 0 (+ 1 (work (- n 1)))))
 (define (spin n) (do ((i 0 (+ i 1)) (junk '() (cons i junk))) ((= i n) (length junk))))
 (define (tree n) (if (< n 2) 1 (+ (future (tree (- n 1))) (tree (- n 2)))))
 (define (slowly x n) (if (< n 1) x (slowly x (- n 1))))
 (define (stream n) (if (< n 1) '() (cons n (future (stream (- n 1))))))
 (define (mix a b) (modulo (+ (* a 31) b) 1009))
 (define (show x) (write x) (newline))
 (define (weigh x)
   (let walk ((x x) (depth 3))
     (cond ((exact-integer? x) x)
           ((= depth 0) 1)
           ((pair? x) (- (walk (car x) (- depth 1)) (walk (cdr x) (- depth 1))))
           ((vector? x) (walk (vector-ref x 0) (- depth 1)))
           (else 2))))
 (define (describe e)
   (if (error-object? e) (cons (error-object-message e) (error-object-irritants e)) e))
 (define (resume g x)
   (if (pair? g) (let ((next ((cdr g) x))) (if (pair? next) (car next) next)) g))
 (define-record-type node (make-node left right) node? (left left set-left!) (right right set-right!))
 (define p (make-parameter 1))
 (define q (make-parameter 2 (lambda (x) (+ x 1))))
 (define (bump-car! x) (set-car! x (+ (car x) 1)))
 (define (bump-vector! v) (vector-set! v 0 (+ (vector-ref v 0) 1)))
 (define (with-p thunk) (parameterize ((p (+ (p) 1))) (thunk)))
 (define (with-handler thunk) (with-exception-handler (lambda (e) (+ (raise-continuable e) 1)) thunk))
 (define (with-reset thunk) (+ 1 (reset (+ 1 (thunk)))))
 (define (with-winder thunk) (dynamic-wind (lambda () (display "[")) thunk (lambda () (display "]"))))
 (define slot -)
 (define slots (vector - -)))

;;; Top-level forms

(rules (top) core
  (8 (show (@let once) <safe>))
  (3 (future (show (@let once) <safe>)))
  (3 (@splice (define ?x (future (begin (@let once) <safe>))) (@let int ?x) (@let global ?x)))
  (3 (@splice (define (?f ?x) (@let int ?x) (@hide shallow) <int>) (@let function ?f)))
  (1 (@splice (define (?f ?n ?x)
                (@let int ?n ?x) (@hide shallow function)
                (if (< ?n 1) <int> (mix (future (?f (- ?n 1) <int>)) (?f (- ?n 2) ?x))))
              (@let recursion ?f))))

(rules (top) definitions
  (3 (define $global <safe>))
  (3 (@splice (show (guard (?e (#t (describe ?e))) (future <do>) ?x)) (define ?x <safe>) (@let int ?x)))
  (2 (@splice (define (?f) (guard (?e (#t -1)) (slowly ?x 3)))
              (show (future (begin <safe> (?f))))
              (define ?x (future <safe>))
              (show (?f))
              (@let int ?x) (@let global ?x)))
  (1 (@splice (define (?f) (work 2)) (show (future (+ <safe> (?f)))) (define (?f) (work 3)) (show (?f))))
  (2 (@splice (define-values (?x ?y) (future (values <safe> <safe>))) (@let int ?x ?y)))
  (2 (@splice (define ?x (future (let ((?y <safe>)) (vector ?y (list ?y))))) (@let vector ?x)))
  (2 (@splice (define ?x (cons (future <safe>) (list 1))) (@let pair ?x)))
  (1 (future (begin <safe> (shift ?k (@hoist (define ?n 1))
                             (show (if (> ?n 0) (begin (set! ?n 0) (?k 1) <safe>) 0))
                             (?k 2))))))

(rules (top) shift
  (3 (@splice (define (?f ?x) (@let int ?x) (@let summing) (@hide shallow) <int>) (@let shifter ?f))))

(rules (top) generators
  (4 (@splice (define ?g (guard (?e (#t 0)) (reset (@let yielding) (@let once) <suspending>)))
              (@let suspended ?g))))

;; The last form, which makes use of what the others have left.
(rules (finale) core (1 (show (@let once) <safe>)) (4 (show (future ($function <safe>)))))
(rules (finale) stored
  (6 (show (@with ?call (let ((?x <safe>)) (@with ?risk ($procedure ?x) <fuelled>)) <around>))))
(rules (finale) generators (12 (show (@with ?call (resume $suspended <safe>) <around>))))

;; An integer whose errors seldom end the program.
(rules (safe) core
  (1 <int>)
  (5 (guard (?e (#t (show (describe ?e)) 0)) <int>)))

(rules (safe) shift
  (6 (guard (?e (#t (show (describe ?e)) 0)) (reset (@let summing) (@let once) <int>))))

;;; What any sort can be

(rules (int any pair vector record table string bytes port) core
  (12 $it)
  (8 (future (slowly <it> (@range 1 20))))
  (8 (future <it>))
  (5 (begin <do> <it>))
  (5 (begin (future (begin (work (@range 1 20)) <do>)) <it>))
  (2 (if <test> <it> <it>))
  (3 (let ((?x <int>)) (@let int ?x) <it>)))

(rules (int) core
  (6 (@range 0 9))
  (6 (work (@range 1 12)))
  (2 (spin (@range 1 40)))
  (3 (tree (@range 2 5)))
  (8 (mix <int> <int>))
  (10 (+ (future <int>) <int>))
  (3 (- (future <int>) (future <int>) <int>))
  (6 (weigh <any>))
  (1 (touch <int>))
  (4 ($function <int>))
  (3 (@splice (@need shallow) ($recursion (@range 1 3) <int>)))
  (2 (let ((?f (lambda (?x) (@let int ?x) (@hide once shallow) <int>))) (@let function ?f) <int>))
  (1 ((future (slowly (lambda (?x) (@let int ?x) <int>) 5)) <int>))
  (1 (letrec* ((?x (future <int>)) (?f (lambda () (+ ?x ?y))) (?y (future <int>))) (?f)))
  (1 (apply + <int> (stream (@range 1 6)))))

(rules (any) core
  (4 <int>)
  (2 (@pick '() #t #f 'a "text" #\x 1.5 '(1 2)))
  (1 (let ((?named (future (lambda () 0)))) (guard (?e (#t (describe ?e))) (?named 1))))
  (2 (list <any> <any>)))

(rules (test) core
  (1 (@pick #t #f))
  (4 (even? <int>))
  (2 (< <int> <int>))
  (1 ((@pick pair? vector? number? null? not symbol? string?) <any>))
  (1 ((@pick eqv? equal?) <any> <any>))
  (1 (future <test>)))

(rules (do) core
  (2 (work (@range 1 12)))
  (2 <int>)
  (3 (future <do>))
  (2 (begin <do> <do>))
  (1 (when <test> <do>)))

(rules (int) loops
  (5 (let ?loop ((?i 0) (?sum 0))
       (@need shallow) (@hide once shallow) (@let int ?i ?sum)
       (if (< ?i (@range 2 5)) (?loop (+ ?i 1) (mix ?sum (future <int>))) ?sum)))
  (2 (let ?loop ((?i 0) (?sum 0))
       (@need shallow) (@hide once shallow) (@let int ?i ?sum)
       (if (< ?i (@range 2 5)) (future (?loop (+ ?i 1) <int>)) ?sum)))
  (3 (apply + (map (lambda (?x) (@need shallow) (@hide once shallow) (@let int ?x) (future <int>))
                   (stream (@range 2 4)))))
  (2 (let ?deep ((?n (@range 5 60))) (if (= ?n 0) <int> (+ 1 (@pick (future (?deep (- ?n 1))) (?deep (- ?n 1))))))))

(rules (do) loops
  (3 (do ((?i 0 (+ ?i 1))) ((= ?i (@range 2 5)))
       (@need shallow) (@hide once shallow) (@let int ?i)
       (future <do>))))

(rules (int) numbers
  (2 (modulo (* (future (+ 1152921504606846970 <int>)) <int>) 1013))
  (2 (exact (floor (* 1.5 (future (+ 0.25 <int>))))))
  (1 (numerator (/ <int> (future (slowly 6 4)))))
  (1 (quotient 100 <int>))
  (2 (do ((?i 0 (+ ?i 1)) (?x (inexact <int>) (+ (* ?x 0.5) (future (slowly 1.25 2)))))
         ((= ?i (@range 2 9)) (exact (round ?x)))))
  (2 (do ((?i 0 (+ ?i 1)) (?x <int> (* (+ ?x 1) (future (slowly 1000003 2)))))
         ((= ?i (@range 2 6)) (modulo ?x 1013)))))

(rules (any) numbers
  (2 (* (@pick 0.5 4611686018427387904 1/3) <int>)))

;;; Mutation

(rules (prologue) variables (1 (@splice (define ?v 0) (define ?w '()) (@let variable ?v ?w))))
(rules (int) variables
  (5 (let ((?v <any>)) (@let variable ?v) (let ((?x <int>)) (mix ?x (weigh ?v)))))
  (8 (weigh $variable)))
(rules (any) variables (6 $variable))
(rules (do) variables
  (10 (set! $variable <any>))
  (1 (set! $global <int>))
  (4 (@with ?target $variable (set! ?target (mix (weigh ?target) <int>)))))

(rules (prologue) pairs (1 (@splice (define ?x (list 1 2)) (@let pair ?x))))
(rules (pair) core (3 (cons 1 2)) (6 (cons <any> <any>)))
(rules (pair) pairs (6 (let ((?x <any>)) (if (pair? ?x) ?x (cons ?x 0)))))
(rules (int) pairs
  (5 (let ((?x <pair>)) (@let pair ?x) (let ((?y <int>)) (mix ?y (weigh ?x)))))
  (8 (weigh $pair)))
(rules (any) pairs (4 <pair>) (6 ((@pick car cdr) <pair>)))
(rules (do) pairs
  (8 ((@pick set-car! set-cdr!) <pair> <any>))
  (8 ((@pick set-car! set-cdr!) $pair <any>))
  (1 (list-set! <pair> 0 <any>)))

(rules (prologue) vectors (1 (@splice (define ?x (vector 1 2)) (@let vector ?x))))
(rules (vector) core (3 (make-vector 2 0)) (6 (vector <any> <any>)))
(rules (vector) vectors
  (6 (let ((?x <any>)) (if (vector? ?x) ?x (vector ?x 0))))
  (1 (vector-copy <vector>))
  (1 (make-vector (@pick 40 300) <int>)))
(rules (int) vectors
  (5 (let ((?x <vector>)) (@let vector ?x) (let ((?y <int>)) (mix ?y (weigh ?x)))))
  (8 (weigh (vector-ref $vector (@range 0 1)))))
(rules (any) vectors (4 <vector>) (6 (vector-ref <vector> (@range 0 1))) (1 (vector->list <vector> 0 2)))
(rules (do) vectors
  (6 (vector-set! <vector> (@range 0 1) <any>))
  (8 (vector-set! $vector (@range 0 1) <any>))
  (1 (vector-fill! <vector> <any>))
  (1 (vector-copy! <vector> 0 <vector> 1 2)))

(rules (prologue) records (1 (@splice (define ?x (make-node 1 2)) (@let record ?x))))
(rules (record) records
  (3 (make-node 0 0))
  (6 (make-node <any> <any>))
  (6 (let ((?x <any>)) (if (node? ?x) ?x (make-node ?x 0)))))
(rules (int) records
  (4 (let ((?x <record>)) (@let record ?x) (let ((?y <int>)) (mix ?y (weigh (left ?x))))))
  (6 (weigh ((@pick left right) $record))))
(rules (any) records (3 <record>) (5 ((@pick left right) <record>)))
(rules (do) records (12 ((@pick set-left! set-right!) <record> <any>)))

(rules (prologue) tables (1 (@splice (define ?x (make-hash-table)) (@let table ?x))))
(rules (table) tables (4 (make-hash-table (@pick eqv? equal?))) (1 (hash-table-copy <table>)))
(rules (key) tables (3 (@range 0 3)) (2 (modulo <int> 12)) (1 (future (slowly 'a 4))) (1 $record) (1 $port))
(rules (int) tables
  (3 (let ((?x <table>)) (@let table ?x) (let ((?y <int>)) (mix ?y (hash-table-size ?x)))))
  (4 (weigh (hash-table-ref/default <table> <key> 0))))
(rules (any) tables (3 (hash-table->alist <table>)))
(rules (do) tables
  (8 (hash-table-set! <table> <key> <any>))
  (2 (hash-table-delete! <table> <key>))
  (2 (hash-table-update!/default <table> <key> (lambda (?x) (mix (weigh ?x) <int>)) 0)))

(rules (prologue) text
  (1 (@splice (define ?x (make-string 2 #\a)) (define ?y (bytevector 1 2)) (@let string ?x) (@let bytes ?y))))
(rules (string) text (3 (make-string 2 #\b)) (1 (string-copy <string>)) (1 (number->string (+ 10 (abs <int>)))))
(rules (bytes) text (3 (make-bytevector 2 0)) (1 (bytevector-copy <bytes>)) (1 (string->utf8 <string>)))
(rules (int) text
  (2 (let ((?x <string>) (?y <bytes>)) (@let string ?x) (@let bytes ?y) <int>))
  (4 (char->integer (string-ref <string> (@range 0 1))))
  (4 (bytevector-u8-ref <bytes> (@range 0 1))))
(rules (any) text (2 <string>) (2 <bytes>) (1 (string->symbol <string>)) (1 (string-append <string> <string>)))
(rules (do) text
  (5 (string-set! <string> (@range 0 1) (integer->char (+ 97 (modulo <int> 26)))))
  (5 (bytevector-u8-set! <bytes> (@range 0 1) (modulo <int> 256)))
  (1 (string-fill! <string> #\z))
  (1 (string-copy! <string> 0 <string> 1 2))
  (1 (bytevector-copy! <bytes> 1 <bytes> 0 1)))

(rules (prologue) ports
  (1 (@splice (define ?x (open-output-string)) (define ?y (open-input-string "1 (2 3) 4 5 six 7 8"))
              (@let port ?x) (@let source ?y))))
(rules (port) ports (3 (open-output-string)))
(rules (int) ports
  (3 (let ((?x <port>)) (@let port ?x) (let ((?y <int>)) (show (get-output-string ?x)) ?y)))
  (3 (let ((?x <port>)) (let ((?y (parameterize ((current-output-port ?x)) <int>))) (show (get-output-string ?x)) ?y)))
  (1 (let ((?x (open-input-string "9 8 7"))) (@let source ?x) <int>))
  (2 (string-length (get-output-string <port>))))
(rules (any) ports (3 ((@pick read read-char peek-char) $source)) (1 (read-char)))
(rules (do) ports (8 (write <any> <port>)))

(rules (int) promises
  (4 (let ((?x (delay (begin (@hide once) <int>)))) (@let promise ?x) <int>))
  (10 (force $promise)))

;;; Output

(rules (do) output
  (8 (display (@range 0 99)))
  (8 (show <any>))
  (3 (write <int> (current-error-port)))
  (1 (flush-output-port)))
(rules (int) output (8 (let ((?x <int>)) (show ?x) ?x)))

(rules (any) gensyms (6 (gensym)) (1 (symbol->string (gensym 'name))))
(rules (do) gensyms (4 (show (gensym))))
(rules (int) gensyms (2 (let ((?x (gensym))) (let ((?y <int>)) (show (list (gensym) ?x)) ?y))))

;;; Multiple values

(rules (several) values
  (1 (values))
  (1 (values 1 2))
  (2 <int>)
  (4 (values <int> <int>))
  (6 (future (begin <do> <several>)))
  (2 (future <several>))
  (1 (call/cc (lambda (?c) (future (?c <int> <int>)))))
  (1 (dynamic-wind (lambda () (display "<")) (lambda () <several>) (lambda () (display ">"))))
  (2 (reset (@hide summing yielding) (future (begin <do> (shift ?k (?k <int> <int>)))))))
(rules (int) values
  (6 (call-with-values (lambda () <several>) (lambda ?all (apply + (length ?all) ?all))))
  (2 (let-values (((?x ?y) (future (values <int> <int>)))) (@let int ?x ?y) <int>)))

;;; Delimited continuations

(rules (int) shift
  (10 (reset (@hide yielding) (@let summing) (@let once) <int>))
  (8 (reset (@hide yielding) (@let summing) (@let once) (mix (future (begin <do> <shifting>)) <int>)))
  (8 (@splice (@need summing) <shifting>))
  (8 (future (begin (@need summing) (work (@range 1 20)) <shifting>)))
  (4 (@splice (@need summing) ($shifter <int>))))

(rules (shifting) shift
  (2 (shift ?k (?k 1)))
  (2 (shift ?k <int>))
  (2 (shift ?k (if <test> (?k <int>) <int>)))
  (3 (shift ?k <do> (?k <int>)))
  (6 (shift ?k (@with ?call (?k (begin (work (@range 0 20)) <int>)) <around>)))
  (3 (shift ?k (@need once) (mix (future (?k <int>)) (?k <int>))))
  (3 (shift ?k (@need once) (mix (@with ?call (?k 1) <around>) (@with ?call (?k 2) <around>))))
  (2 (shift ?k (@let procedure ?k) (+ <int> (?k 3)))))

;; Somewhere else to make a call, which is the variable ?call.
(rules (around) core
  (2 ?call)
  (2 (future ?call))
  (2 (begin <do> <around>))
  (3 (mix (future <around>) <int>))
  (3 (mix (future <int>) <around>))
  (1 (+ 1 (reset (@hide yielding) (@let summing) (+ 1 <around>)))))
(rules (around) parameters (6 (parameterize (((@pick p q) <int>)) <around>)))
(rules (around) errors
  (3 (guard (?e (#t (show (describe ?e)) 5)) <around>))
  (3 (with-exception-handler (lambda (?e) (show (describe ?e)) 6) (lambda () <around>))))
(rules (around) winding (3 (with-winder (lambda () <around>))))
(rules (around) ports
  (2 (let* ((?x (open-output-string)) (?y (parameterize ((current-output-port ?x)) <around>)))
       (show (get-output-string ?x))
       ?y)))

(rules (int) core
  (10 (@with ?call (let ((?x <int>)) (@with ?risk ($procedure ?x) <fuelled>)) <around>)))

;; Evaluates ?risk only the first few times.
(rules (fuelled) core
  (1 (if (> ?n 0) (begin (@hoist (define ?n (@range 1 2))) (set! ?n (- ?n 1)) ?risk) 0)))

(rules (prologue) stored (1 (@let procedure slot (vector-ref slots 0) (vector-ref slots 1))))
(rules (keeping) stored (1 (set! slot ?kept)) (1 (vector-set! slots (@range 0 1) ?kept)))
(rules (shifting) stored
  (6 (shift ?k (@with ?kept ?k <keeping>) (@pick <int> (?k <int>)))))
(rules (int) stored
  (3 (call/cc (lambda (?c) (@with ?kept ?c <keeping>) <int>))))
(rules (do) stored
  (1 (@with ?kept (lambda (?x) (@let int ?x) (@hide once) <int>) <keeping>)))

(rules (suspending) generators
  (1 (shift ?k (cons 1 ?k)))
  (2 (mix <suspending> <int>))
  (6 (mix (future (begin <do> <suspending>)) <int>))
  (2 (mix (future <int>) <suspending>))
  (2 (@with ?call <suspending> <around>)))
(rules (int) generators
  (8 (shift ?k (@need yielding) (cons (begin (@hide yielding) <int>) ?k)))
  (5 (let ((?g (reset (@hide summing) (@let yielding) (@let once) <suspending>))) (@let suspended ?g) <int>))
  (4 (let ?next ((?g (reset (@hide summing) (@let yielding) (@let once) <suspending>)) (?n 0) (?sum 0))
       (@need shallow) (@hide once shallow)
       (cond ((not (pair? ?g)) (mix ?sum ?g))
             ((= ?n (@range 1 6)) ?sum)
             (else (?next ((cdr ?g) <int>) (+ ?n 1) (mix ?sum (car ?g)))))))
  (14 (@with ?call (resume $suspended <int>) <around>)))

;;; Errors, winding, parameters and call/cc

(rules (raising) core
  (2 (raise 'oops))
  (3 (raise <any>))
  (2 (error "failed:" <any>))
  (1 ((@pick car cadr (future (slowly cadr 2))) <int>))
  (1 (< (future (slowly 1 2)) (list <int>)))
  (1 (vector-ref (vector) <int>))
  (1 (<int>))
  (1 ((lambda (?x) ?x)))
  (1 (nowhere <int>)))

(rules (int) errors
  (4 (guard (?e (#t (show (describe ?e)) <int>)) <int>))
  (4 (guard (?e (#t (show (describe ?e)) <int>)) (mix (future (begin <do> <raising>)) <int>)))
  (3 (guard (?e ((number? ?e) (mix ?e <int>)) ((symbol? ?e) 7)) <int>))
  (3 (with-exception-handler
      (lambda (?e) (@hide once shallow summing yielding) (mix (weigh ?e) <int>))
      (lambda () (mix <int> (future (raise-continuable <int>))))))
  ;; The body of a handler's shift must not raise: under an inner reset, that would call the handler again.
  (2 (with-exception-handler
      (lambda (?e) (@need summing) (mix (weigh ?e) (shift ?k (@pick (?k 1) (future (?k (work 9))) 4))))
      (lambda () (mix <int> (future (raise-continuable <int>))))))
  (2 (with-exception-handler (lambda (?e) (show (describe ?e)) 8) (lambda () <int>)))
  (2 (raise-continuable <int>))
  (2 (if <test> <raising> <int>)))

(rules (winder) winding
  (3 (display (@range 100 199)))
  (3 (begin (future (work 5)) (display (p))))
  (3 (@with ?risk (begin (@hide once) <do>) <fuelled>)))
(rules (int) winding
  (10 (dynamic-wind (lambda () <winder>) (lambda () <int>) (lambda () <winder>))))

(rules (int) parameters
  (8 (parameterize (((@pick p q) <int>)) <int>))
  (2 (parameterize ((p <int>) ((future (slowly q 3)) <int>)) <int>))
  (10 ((@pick p q)))
  (4 (mix <int> ((@pick p q)))))

(rules (int) escapes
  (6 (call/cc (lambda (?c) (@let escape ?c) <int>)))
  (3 (call/cc (lambda (?c) (@let escape ?c) (mix (future (begin <do> (?c <int>))) <int>))))
  (6 ($escape <int>))
  (4 (if <test> ($escape <int>) <int>))
  (4 (let ((?r (future (call/cc (lambda (?c) <do> (cons 0 ?c))))))
       (@need once)
       (let ((?x (begin (@hide once) <int>)))
         (if (< (car ?r) (@range 1 2)) ((cdr ?r) (cons (+ (car ?r) 1) (cdr ?r))) ?x))))
  (3 (let ((?r (call/cc (lambda (?c) ?c))))
       (@need once)
       (if (procedure? ?r) (@with ?call (?r <int>) <around>) ?r))))

;;; Races: many tasks at one thing, with nothing else in the way. A `look` is an expression that
;;; depends on that thing, a `change` alters it, and a `setting` is a binding that `look` may see.

(rules (race) core
  (6 $look)
  (4 (begin $change $look))
  (3 (work (@range 1 30)))
  (8 (mix (future <race>) <race>))
  (6 (mix (future (begin (work (@range 1 30)) <race>)) <race>))
  (3 (mix <race> <race>))
  (4 (begin $change <race>))
  (4 (begin (work (@range 1 30)) <race>))
  (2 (let ((?x <race>)) (show ?x) ?x))
  (1 <int>)
  (4 (reset (@hide yielding) (@let summing) (@let once) (mix (future <capturing>) <race>)))
  (3 (future (begin (@need summing) <capturing>))))

(rules (capturing) core
  (2 (shift ?k (work (@range 1 60)) $change (?k 1)))
  (2 (begin (work (@range 1 30)) <capturing>))
  (2 (mix (future <capturing>) <race>))
  (1 (mix <capturing> <race>))
  (5 (shift ?k (@with ?call (?k (begin (work (@range 1 60)) <race>)) <elsewhere>)))
  (2 (shift ?k (@need once) (mix (@with ?call (?k (work 30)) <elsewhere>) (@with ?call (?k 2) <elsewhere>))))
  (1 (let ((?k (shift ?k (?k ?k))))
       (@need once)
       (if (procedure? ?k) (mix (work (@range 1 30)) (?k 2)) ?k))))

(rules (elsewhere) core
  (3 ?call)
  (6 ($setting (lambda () ?call)))
  (2 (begin $change <elsewhere>))
  (2 (mix (future <race>) <elsewhere>))
  (2 (mix (future <elsewhere>) <race>)))

(rules (racing) core
  (3 (let ((?x (future (slowly (list 1) (@range 0 30)))))
       (@let look (car ?x)) (@let change (bump-car! ?x))
       <race>))
  (3 (let ((?v (vector (list 1))))
       (@let look (car (vector-ref ?v 0)))
       (@let change (bump-car! (vector-ref ?v 0)) (vector-set! ?v 0 (list (@range 2 99))))
       <race>))
  (2 (let ((?x (list (vector 1))))
       (@let look (vector-ref (car ?x) 0))
       (@let change (bump-vector! (car ?x)) (set-car! ?x (vector (@range 2 99))))
       <race>))
  (2 (let ((?v (future (slowly (vector 1) (@range 0 30)))))
       (@let look (vector-ref ?v 0)) (@let change (bump-vector! ?v))
       <race>))
  (2 (let ((?x (list 1)))
       (@let look (car ?x)) (@let change (bump-car! ?x) (set! ?x (list (+ (car ?x) 10))))
       <race>))
  (3 (begin (@let look (p)) (@let change (display (p))) (@let setting with-p) <race>))
  (3 (with-exception-handler
      (lambda (?e) 1)
      (lambda ()
        (@let look (raise-continuable 0) (guard (?e ((symbol? ?e) 2)) (future (raise-continuable 0))))
        (@let change (display (raise-continuable 0))) (@let setting with-handler)
        <race>)))
  (2 (begin (@let look (call/cc (lambda (?c) (+ 1 (?c (work 5))))) (guard (?e (#t 3)) (raise (work 5))))
            (@let change (display 0)) (@let setting with-p with-reset with-winder)
            <race>))
  (1 (call/cc (lambda (?c) (@let look 1 2 (?c 3)) (@let change (display 0)) (@let setting with-winder) <race>))))

(rules (int) races (12 <racing>))
(rules (top) races
  (10 (show (guard (?e (#t (describe ?e))) (@let once) <racing>)))
  (3 (@splice (future (work (@range 1 20)))
              (define ?x (list (work 3)))
              (show (@let look (car ?x)) (@let change (bump-car! ?x)) (@let once) <race>)))
  (3 (@splice (define ?x (work 1))
              (define ?g (reset (@let look ?x) (@let change (display ?x))
                                (mix (future (begin (work (@range 1 30)) (shift ?k (cons 1 ?k)))) <race>)))
              (work (@range 1 60))
              (@pick (define ?x (work 2)) (set! ?x 2))
              (show (resume ?g 0)))))

;;; Searches that mostly keep the habits which let tasks guess, and now and then do not
;;;
;;; A board, a total, a best value and a trail are each a macro: (place i) reads, (place i x) writes.

(rules (small-place) habits
  (1 (@splice (define ?v (make-string 3 #\a))
              (define-syntax ?place
                (syntax-rules () ((_ i) (char->integer (string-ref ?v i)))
                                 ((_ i x) (string-set! ?v i (integer->char x)))))))
  (1 (@splice (define ?v (make-bytevector 700 0))
              (define-syntax ?place
                (syntax-rules () ((_ i) (bytevector-u8-ref ?v (* i 300)))
                                 ((_ i x) (bytevector-u8-set! ?v (* i 300) x)))))))

(rules (place small-place) habits
  (3 (@splice (define ?v (make-vector 3 ?first))
              (define-syntax ?place (syntax-rules () ((_ i) (vector-ref ?v i)) ((_ i x) (vector-set! ?v i x))))))
  (1 (@splice (define ?v (make-vector (@pick 900 4500) ?first))
              (define-syntax ?place
                (syntax-rules () ((_ i) (vector-ref ?v (* i 400))) ((_ i x) (vector-set! ?v (* i 400) x))))))
  (1 (@splice (define ?v (vector (vector ?first) (vector ?first) (vector ?first)))
              (define-syntax ?place
                (syntax-rules () ((_ i) (vector-ref (vector-ref ?v i) 0))
                                 ((_ i x) (vector-set! (vector-ref ?v i) 0 x))))))
  (1 (@splice (define ?v (make-vector 3 ?first))
              (define-syntax ?place
                (syntax-rules () ((_ i) (car (vector->list ?v i)))
                                 ((_ i x) (vector-copy! ?v i (vector x)))))))
  (2 (@splice (define ?v (make-node ?first ?first))
              (define-syntax ?place (syntax-rules () ((_ i) (right ?v)) ((_ i x) (set-right! ?v x))))))
  (3 (@splice (define ?v ?first)
              (define-syntax ?place (syntax-rules () ((_ i) ?v) ((_ i x) (set! ?v x)))))))

(rules (place small-place) tables
  (3 (@splice (define ?v (make-hash-table))
              (define-syntax ?place
                (syntax-rules () ((_ i) (hash-table-ref/default ?v i ?first))
                                 ((_ i x) (hash-table-set! ?v i x)))))))

(rules (prologue) habits
  (1 (@splice (@with ?first 0 (@with ?place ?board <small-place>)) (@let board ?board)))
  (1 (@splice (@with ?first (@pick 0 0 0 0.25 1152921504606846900) (@with ?place ?total <place>))
              (@let total ?total)))
  (1 (@splice (@with ?first (@pick 50 50 50.5) (@with ?place ?best <place>)) (@let best ?best)))
  (1 (@splice (@with ?first '() (@with ?place ?trail <place>)) (@let trail ?trail))))

(rules (top) habits
  (40 (@splice
       (show (guard (?e (#t (describe ?e)))
               (let ((?local 0) (?kept '()))
                 (@let tally ?local) (@let pile ?kept)
                 (define (?search ?depth ?node)
                   (@let int ?depth ?node) (@let node ?node) (@hide once shallow function recursion)
                   <visit>
                   (if (< ?depth 1)
                       (begin <visit> (modulo ?node 5))
                       (@with ?cell (modulo (+ ?depth ?i) 3)
                         (@with ?below (?search (- ?depth 1) (+ (* ?node 3) ?i))
                           (let ((?values (map (lambda (?i) (future <move>)) '(0 1 2))))
                             <visit>
                             (apply + ?values))))))
                 (let ((?x (?search (@range 2 4) 1))) (list ?x ?local ?kept)))))
       (show (map (lambda (?i) (list ($board ?i) ($total ?i) ($best ?i) ($trail ?i))) '(0 1 2))))))

(rules (seldom) habits (2 #f) (3 (= (modulo $node (@range 7 60)) 3)))

(rules (move) habits
  (2 ?below)
  (8 (@with ?place $board
       (let ((?old (?place ?cell)))
         (?place ?cell (+ 1 (modulo $node 90)))
         (let ((?x ?below)) (unless <seldom> (?place ?cell ?old)) ?x))))
  (4 (@with ?place $board
       (let* ((?j ?cell) (?old (?place ?j)))
         (?place ?j (+ 1 (modulo $node 90)))
         (let ((?x ?below)) (?place ?j (@pick ?old ?old ?old 0)) ?x))))
  (3 (@with ?place $board
       (dynamic-wind (lambda () (?place ?cell (+ (?place ?cell) 1)))
                     (lambda () ?below)
                     (lambda () (?place ?cell (- (?place ?cell) 1))))))
  (2 (if (even? ($board ?cell)) <move> 0))
  (1 (if (< ($best 0) (+ 45 (modulo $node 70))) <move> 0)))

(rules (amount) habits
  (4 (@pick 1 2 $node))
  (2 (quotient 90 (modulo $node (@pick 97 97 29))))
  (2 (work (modulo $node 4)))
  (2 ($board (@range 0 2)))
  (2 (if <seldom> (@pick 0.5 -0.0 0 1/3 'wrong 36028797018963968 +nan.0) 1))
  (1 (begin (when <seldom> <visit>) 3))
  (1 (if <seldom> <int> 1)))

(rules (visit) habits
  (2 (work 3))
  (3 (set! $tally (+ $tally 1)))
  (3 (set! $pile (cons ($board (@range 0 2)) $pile)))
  (2 (@with ?place $board (begin (?place 1 7) (work (?place 1)))))
  (6 (@with ?place $total (@with ?at (@range 0 1) (?place ?at ((@pick + + -) (?place ?at) <amount>)))))
  (2 (@with ?place $total (let ((?i (modulo $node 3))) (?place ?i (+ <amount> (?place ?i))))))
  (2 (set! $tally (+ $tally <amount>)))
  (3 (@with ?place $best (?place 0 ((@pick max min) (?place 0) (+ (modulo $node 99) <amount>)))))
  (3 (@with ?place $best
       (let ((?x (* (modulo $node 99) <amount>))) (when ((@pick < > >=) ?x (?place 0)) (?place 0 ?x)))))
  (4 (@with ?place $trail (?place 2 (cons <amount> (?place 2)))))
  (3 (when <seldom> (show (list ((@pick $total $best $board) (@range 0 1)) $tally))))
  (2 (when <seldom> (@pick ($trail 2 '()) ($total 0 (@pick 0 0.5)) (show ($trail 2)) (set! $tally 1.5))))
  (2 (when <seldom> <do>))
  (5 (begin <visit> <visit>)))

;;; Speculation that would never end, and that the sequential program never starts

(rules (forever) endless
  (3 (let ?loop () (?loop)))
  (2 (let ?loop ((?x '())) (?loop (cons 1 ?x))))
  (1 (let ?loop () (+ 1 (?loop))))
  (1 (let ?loop () (display "never") (?loop)))
  (2 (let ?loop () (future (work 3)) (?loop)))
  (2 (let ?loop () <do> (?loop))))
(rules (int) endless
  (2 (guard (?e (#t <int>)) (future (begin <do> (raise 'stop))) <forever>))
  (2 (call/cc (lambda (?c) (future (begin <do> (?c <int>))) <forever>)))
  (2 (reset (@hide yielding) (@let summing) (future (begin <do> (shift ?k (slowly ?k 9) <int>))) <forever>))
  (1 (let ((?x #t)) (future (begin <do> (set! ?x #f))) (if ?x <forever> <int>)))
  (1 (let ((?x (list #t))) (future (begin <do> (set-car! ?x #f))) (if (car ?x) <forever> <int>))))

;;; Libraries that are built on futures and continuations

(rules (prologue) search (1 (@splice (define ?x (make-counter)) (@let counter ?x))))
(rules (do) search (8 (counter-add! $counter <int>)))
(rules (int) search
  (4 (counter-value $counter))
  (2 (let ((?x (make-counter))) (@let counter ?x) (mix <int> (counter-value ?x))))
  (2 (par-reduce + 0 (lambda (?x) (@need shallow) (@hide once shallow) (@let int ?x) <int>) (stream 4)))
  (2 (or (par-find (lambda (?x) (@need shallow) (@hide once shallow) (@let int ?x) <test>) (stream 4)) 0))
  (3 (weigh ((@pick all-solutions count-solutions first-solution)
             (@need shallow) (@hide once shallow summing yielding)
             (let* ((?x (choose (list 1 2 3))) (?y (choose (list 4 5))))
               (@let int ?x ?y)
               (require <test>)
               <int>)))))

;;; Rarities

(rules (int) evaluation
  (1 (eval `(+ (future (let ?loop ((?n 9)) (if (= ?n 0) ,<int> (?loop (- ?n 1))))) 1) (environment '(saki))))
  (1 ((eval '(lambda (?x) (set-car! ?x 3) (car ?x)) (environment '(scheme base))) <pair>)))

(rules (do) exits
  (1 (when <test> ((@pick exit emergency-exit) (modulo <int> 5)))))
