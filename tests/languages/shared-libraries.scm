;;; The parsing, exploring and command-line libraries that the languages share.
(import (scheme base) (only (srfi 1) iota) (check)
        (saki lang failure) (saki lang parsing) (saki lang explore) (saki lang command))

;;; Parsing

(define lexer
  (make-lexer 'operators '("+" "^" "<" "<=" "(" ")" ",") 'keywords '("if") 'quote-mark #\'
              'line-comments '("%") 'block-comments '(("/*" . "*/"))))

(define (parse-sum input)
  (parse-operators input '(("<" 0 none) ("<=" 0 none) ("+" 1 left) ("^" 2 right))
                   (lambda (input)
                     (if (at? input "(")
                         (parse-delimited input "(" "," ")" parse-sum)
                         (token-value (or (accept! input 'integer)
                                          (accept! input 'quoted)
                                          (expect! input 'identifier)))))
                   (lambda (operator left right) (list (token-value operator) left right))))

(define (or-failure thunk)
  (guard (problem ((failure? problem) (list (failure-status problem) (failure-message problem))))
    (thunk)))

(define (parsed source) (or-failure (lambda () (parse-string lexer "f" source parse-sum))))
(define (parsed-file file) (or-failure (lambda () (parse-file lexer file parse-sum))))

(check "precedence" '(<= (+ (+ 1 a) (^ 2 (^ 3 4))) (b ())) (parsed "1+a+2^3^4<=(b,())"))
(check "comments" '(+ 1 2) (parsed "1 % one\r+ /* two\n */ 2"))
(check "quotation" (string->symbol "it's +") (parsed "'it''s +'"))
(for-each (lambda (row) (check (car row) (list 65 (cadr row)) (parsed (car row))))
          '(("1 <\r\n2 < 3" "f:2:3: `<` cannot be chained; add parentheses")
            ("\xFEFF;if" "f:1:1: expected a name, found `if`")
            ("(1\r\r" "f:3:1: expected `,` or `)`, found the end of the input")
            ("1 2" "f:1:3: expected the end of the input, found `2`")
            ("1 /* 2" "f:1:3: this comment is never closed by `*/`")
            ("'a\n'" "f:1:1: this quotation is not closed on its line")
            ("1 \x201C;" "f:1:3: unexpected character `\x201C;` (U+201C)")))
(check "UTF-16" '((+ 1 2) (+ 1 2))
       (map (lambda (bytes) (with-source-file bytes parsed-file))
            (list (bytevector 255 254 49 0 43 0 50 0) (bytevector 254 255 0 49 0 43 0 50))))
(check "not text" 65 (car (with-source-file (bytevector 49 200 49) parsed-file)))
(check "stray marks" '(+ 1 2) (with-source-file "1 \xFEFF;+ 2\x1A;" parsed-file))
(check "no file" '(66 "cannot open absent: no such file") (parsed-file "absent"))
(check "a folder" 66 (car (parsed-file "tests")))

;;; Exploring

(define (grid side)
  (lambda (point)
    (let ((x (car point)) (y (cdr point)))
      (append (if (< x side) (list (cons (+ x 1) y)) '())
              (if (< y side) (list (labelled 'up (cons x (+ y 1)))) '())
              (if (= x side) (list (outcome (quotient y 20))) '())))))

(define (figures exploration)
  (list (exploration-states exploration) (exploration-steps exploration)
        (exploration-outcomes exploration) (exploration-bound exploration)))

(check "a grid" '(2601 5100 (0 1 2) #f) (figures (explore '(0 . 0) (grid 50))))
(check "colliding hashes" '(121 220 (0) #f)
       (figures (explore '(0 . 0) (grid 10) 'hash (lambda (key) 7))))
(check "a bound that is just enough" "9 points, 12 steps"
       (exploration-summary (explore '(0 . 0) (grid 2) 'max-states 9) "point"))
(check "a cycle" '(5 5 () #f) (figures (explore 0 (lambda (n) (list (modulo (+ n 1) 5))))))
(check "a frontier of several batches keeps its order" (iota 5000)
       (exploration-outcomes
        (explore 'start (lambda (n) (if (eq? n 'start) (iota 5000) (list (outcome n)))))))

(define (counting n) (list (outcome n) (+ n 1)))
(check "state bound" '(3 3 (0 1 2) "reached the bound of 3 states")
       (figures (explore 0 counting 'max-states 3)))
(check "outcome bound" '(0 1) (exploration-outcomes (explore 0 counting 'max-outcomes 2)))
(check "the last outcome is no bound" #f
       (exploration-bound (explore 0 (lambda (n) (list (outcome n))) 'max-outcomes 1)))
(check "work bound" '(5 5 (0 1 2 3 4) "reached the bound of 10 units of work")
       (figures (explore 0 counting 'work values 'max-work 10)))
(check "depth bound" 4 (exploration-depth (explore 0 counting 'max-depth 4)))
(check "a cut-off spares the other branches" '(2 1 (done) "too big")
       (figures (explore 0 (lambda (n) (if (= n 0) (list (cut-off "too big") 1) (list (outcome 'done)))))))
(check "steps are reported" '(((0 . 0) #f (1 . 0)) ((0 . 0) up (0 . 1)))
       (let ((steps '()))
         (explore '(0 . 0) (grid 1) 'max-states 2 'on-step (lambda step (set! steps (cons step steps))))
         (reverse steps)))

;;; Commands

(define (main arguments)
  (run-commands "toy" "A toy."
                (list (command "show" '("A" "B...") "Show"
                               (list (flag 'all "All") (count-option 'max 5 "Most")
                                     (choice-option 'via '(x y) "Way"))
                               (lambda (option . operands)
                                 (print-line (join " " (append (map option '(max via)) operands))
                                             (if (option 'all) "!" "")))))
                arguments))

(check-output main '("show" "a") '("5 x a"))
(check-output main '("show" "--max=0" "-1" "--via" "y" "--all" "--" "--b") '("0 y -1 --b!"))
(check-that "help" (member "  show A B...  Show" (run-lines (run-main main "--help"))))
(check-that "command help"
            (member "  --max N    Most [default: 5]" (run-lines (run-main main "show" "--help"))))
(for-each (lambda (row) (check-failure main (cdr row) 2 (car row)))
          '(("missing a command")
            ("unknown command `hide`" "hide")
            ("missing A" "show")
            ("has no option --fast" "show" "a" "--fast")
            ("--max needs a whole number, not `-1`" "show" "a" "--max" "-1")
            ("--via needs one of x, y" "show" "a" "--via")
            ("--all takes no value" "show" "a" "--all=1")))

(finish-checks)
