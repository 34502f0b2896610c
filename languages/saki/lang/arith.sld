;;; `saki lang arith`: arithmetic on Z, S, + and *, with every order of reduction.
(define-library (saki lang arith)
  (export main
          zero succ plus times numeral numeral? term-operator term-operands term-size term-depth
          subterm string->term read-term term->string
          derive derivation-term derivation-value derivation-rule derivation-premises
          evaluate equivalent? any-order eager lazy reductions reduction-rules reduction-term
          explore-reductions)
  (import (scheme base) (only (srfi 1) last)
          (saki lang failure) (saki lang command) (saki lang explore)
          (saki lang arith term) (saki lang arith semantics))
  (begin
    (define file-option (flag 'file "Read each term from the file that its operand names"))
    (define (size-option default) (count-option 'max-size default "Stop at a term larger than this"))

    (define (operand->term option operand)
      (if (option 'file) (read-term operand) (string->term operand)))

    ;; A command on one term; (ACTION option term) does the work.
    (define (term-command name summary options action)
      (command name '("EXPR") summary (cons file-option options)
               (lambda (option operand) (action option (operand->term option operand)))))

    (define (check-size option size . subject)
      (when (> size (option 'max-size))
        (fail status-limit (apply text subject) " is too large to write out: reached the bound of size "
              (option 'max-size) " (--max-size)")))

    (define (value->string option value)
      (check-size option (+ value 1) "the value " value)
      (term->string (numeral value)))

    (define (print-value option term)
      (print-line (value->string option (evaluate term))))

    (define (print-derivation option term)
      (check-size option (term-size term) "the derivation")
      (let print ((derivation (derive term)) (indent ""))
        (print-line indent (term->string (derivation-term derivation))
                    " ⇓ " (value->string option (derivation-value derivation))
                    "  by " (derivation-rule derivation))
        (for-each (lambda (premise) (print premise (string-append indent "  ")))
                  (derivation-premises derivation))))

    (define (print-trace option term)
      (let loop ((term term) (count 0))
        (define (stop . bound)
          (print-line "stopped after " (counted count "step") ": reached the bound of "
                      (apply text bound)))
        (let ((steps (reductions (if (eq? (option 'strategy) 'lazy) lazy eager) term)))
          (unless (null? steps)
            (let ((next (reduction-term (car steps))))
              (cond ((= count (option 'max-steps)) (stop (counted count "step")))
                    ((> (term-size next) (option 'max-size)) (stop "size " (option 'max-size)))
                    (else (print-line (term->string term) " --> " (term->string next)
                                      "  by " (join ", " (reduction-rules (car steps))))
                          (loop next (+ count 1)))))))))

    (define (print-graph option term)
      (define (explore-graph . settings)
        (apply explore-reductions term 'max-size (option 'max-size)
               'max-states (option 'max-states) 'max-work (option 'max-work) settings))
      (define (node term) (text "\"" (term->string term) "\""))
      (if (option 'dot)
          (begin
            (print-line "digraph reductions {\n  node [shape=box];\n  " (node term) " [style=bold];")
            (let ((graph (explore-graph
                          'on-step (lambda (from rules to)
                                     (print-line "  " (node from) " -> " (node to)
                                                 " [label=\"" (last rules) "\"];"))
                          'on-outcome (lambda (term) (print-line "  " (node term) " [peripheries=2];")))))
              (print-line "  label=\"" (exploration-summary graph "term") "\";\n}")))
          (let ((graph (explore-graph)))
            (print-line (exploration-summary graph "term"))
            (for-each (lambda (term) (print-line "normal form: " (term->string term)))
                      (exploration-outcomes graph)))))

    (define (string->path string)
      (map (lambda (char)
             (case char
               ((#\0) 0)
               ((#\1) 1)
               (else (usage-error "a path is made of 0s and 1s, unlike `" string "`"))))
           (if (string=? string "ε") '() (string->list string))))

    (define (print-subterm option path operand)
      (let ((term (operand->term option operand)))
        (print-line (term->string (or (subterm term (string->path path))
                                      (fail status-bad-source (term->string term)
                                            " has no subterm at the path " path))))))

    (define (print-equality option a b)
      (let* ((a (operand->term option a)) (b (operand->term option b)))
        (print-line (if ((if (option 'syntactic) equal? equivalent?) a b) "true" "false"))))

    (define commands
      (list (term-command "eval" "Print the value" (list (size-option 1000000)) print-value)
            (term-command "derive" "Print the derivation of the value, conclusion first"
                          (list (size-option 10000)) print-derivation)
            (term-command "trace" "Print each step of a reduction strategy, with its rules"
                          (list (choice-option 'strategy '(eager lazy) "The order of reduction")
                                (count-option 'max-steps 2000 "Stop after this many steps")
                                (size-option 10000))
                          print-trace)
            (term-command "graph" "Explore every order of reduction"
                          (list (flag 'dot "Draw the graph in Graphviz's language")
                                (count-option 'max-states default-max-states "Stop after this many terms")
                                (size-option default-max-size)
                                (count-option 'max-work 30000000
                                              "Stop when the sizes of the terms add up to this"))
                          print-graph)
            (command "sub" '("PATH" "EXPR") "Print the subterm at a path of 0s (left) and 1s (right)"
                     (list file-option) print-subterm)
            (command "equal" '("A" "B") "Say whether two terms are equal in every context"
                     (list file-option (flag 'syntactic "Compare the trees instead of their meanings"))
                     print-equality)
            (term-command "size" "Print the number of nodes" '()
                          (lambda (option term) (print-line (term-size term))))
            (term-command "depth" "Print the number of nodes on the longest path" '()
                          (lambda (option term) (print-line (term-depth term))))))

    (define (main arguments)
      (run-commands "arith" "Arithmetic terms: Z, S(a), a + a and a * a." commands arguments))))
