;;; On random programs, the approximations rise and agree with the operational semantics.
(import (scheme base) (only (srfi 1) any every filter iota lset<= lset= list-tabulate)
        (check) (saki lang failure) (saki lang lazy))

(define (random-expression random depth leaves)
  (if (or (= depth 0) (= (random 6) 0))
      (pick random leaves)
      (let ((form (pick random '(("car" . 1) ("cdr" . 1) ("cons" . 2) ("cons" . 2) ("atom" . 1)
                                 ("equal" . 2) ("if" . 3) ("or" . 2) ("or" . 2)
                                 ("f" . 1) ("f" . 1) ("g" . 2)))))
        (text (car form) "["
              (join ", " (list-tabulate (cdr form)
                                        (lambda (index) (random-expression random (- depth 1) leaves))))
              "]"))))

(define (random-sample random)
  (let* ((constants '("A" "NIL" "*T*" "*F*" "(A B)" "((*T*) . *F*)" "block"))
         (f (random-expression random 3 (append '("x" "x" "x" "x") constants)))
         (g (random-expression random 2 (append '("x" "x" "y" "y") constants)))
         (start (random-expression random 2 constants)))
    (list (text "f[x] = " f " g[x, y] = " g)
          (text "or[f[" start "], " (random-expression random 2 constants) "]"))))

(define (mentions? symbol tree)
  (if (pair? tree)
      (or (mentions? symbol (car tree)) (mentions? symbol (cdr tree)))
      (eq? tree symbol)))

(define (unblocked trees) (filter (lambda (tree) (not (mentions? '*B* tree))) trees))
(define (unfinished? tree) (mentions? '⊥ tree))
(define (results-in trees) (filter (lambda (tree) (not (unfinished? tree))) (unblocked trees)))

;; (HOLDS? program expression approximations) gets the approximations 0 to 5.
(define (for-programs name holds?)
  (check-property
   name 600 random-sample
   (lambda (sample)
     (let* ((program (string->program (car sample)))
            (expression (string->expression program (cadr sample)))
            (chain (map (lambda (steps)
                          (let-values (((trees reached) (approximate program expression steps 1000)))
                            (and (eqv? reached steps) trees)))
                        (iota 6))))
       (if (memq #f chain) 'skip (holds? program expression chain))))))

(for-programs "approximations rise in Milner's order"
              (lambda (program expression chain) (every milner<=? chain (cdr chain))))

(for-programs
 "the two semantics give the same results, and agree on termination"
 (lambda (program expression chain)
   (let*-values (((results) '())
                 ((verdict exploration)
                  (run-expression program expression
                                  (lambda (result) (set! results (cons result results)))
                                  'max-states 200 'max-work 3000 'max-size 500))
                 ((trees) (list-ref chain 5)))
     (cond ((not (any unfinished? (unblocked trees)))
            (case verdict
              ((stopped) 'skip)
              (else (and (eq? verdict 'terminates) (lset= equal? results (results-in trees))))))
           ;; Every result must lie above a tree, and a finished run has every tree's result.
           ((not (every (lambda (result) (any (lambda (tree) (milner<=? (list tree) (list result))) trees))
                        results))
            #f)
           ((eq? verdict 'stopped) #t)
           ((not (lset<= equal? (results-in trees) results)) #f)
           (else (let-values (((trees steps) (approximate program expression 30 5000)))
                   (or (not (eqv? steps 30))
                       (eq? (eq? verdict 'loops) (any unfinished? (unblocked trees))))))))))

(finish-checks)
