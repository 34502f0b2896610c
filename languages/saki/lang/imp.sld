;;; `saki lang imp`: Sumii, Oneda and Yonezawa's imperative language, and its conversion to CPS.
(define-library (saki lang imp)
  (export main read-program string->program program->cps optimize-cps write-cps
          run-source run-cps run-compiled)
  (import (scheme base) (only (srfi 1) find)
          (saki lang failure) (saki lang command) (saki lang parsing)
          (saki lang imp blocks) (saki lang imp lower) (saki lang imp cps) (saki lang imp optimize)
          (saki lang imp machines))
  (begin
    (define argument-lexer (make-lexer 'operators '("," "-")))

    (define (parse-integer input)
      (let ((sign (if (accept! input "-") -1 1)))
        (* sign (token-value (expect! input 'integer)))))

    (define (parse-array input)
      (list->vector (if (at? input 'end) '() (parse-separated input "," parse-integer))))

    (define (main-arguments program strings)
      (let* ((function (find (lambda (function) (eq? (function-name function) 'main)) program))
             (names (function-parameters function)))
        (unless (= (length names) (length strings))
          (usage-error "main(" (join ", " names) ") takes " (counted (length names) "argument")
                       ", not " (length strings)))
        (map (lambda (name type string)
               (guard (problem ((failure? problem)
                                (usage-error "`" name "` needs "
                                             (if (eq? type 'int) "an integer" "an array such as 1,2,3")
                                             ", not `" string "`")))
                 (parse-string argument-lexer "" string (if (eq? type 'int) parse-integer parse-array))))
             names (function-parameter-types function) strings)))

    (define (converted option program)
      ((if (option 'optimize) optimize-cps values) (program->cps program)))

    (define (print-result option file . strings)
      (when (and (option 'optimize) (eq? (option 'via) 'source))
        (usage-error "--optimize needs --via cps or --via vm"))
      (let* ((program (read-program file))
             (arguments (main-arguments program strings))
             (max-steps (option 'max-steps)))
        (print-line (join " " (case (option 'via)
                                ((source) (run-source program arguments max-steps))
                                ((cps) (run-cps (converted option program) arguments max-steps))
                                ((vm) (run-compiled (converted option program) arguments max-steps)))))))

    (define optimize-flag (flag 'optimize "Inline functions and drop useless variables in the CPS"))

    (define commands
      (list (command "run" '("FILE" "ARG...") "Run main, and print `halt N` or `abort`; an array is 1,2,3"
                     (list (choice-option 'via '(source cps vm)
                                          "Interpret the blocks, interpret their CPS, or compile it")
                           optimize-flag
                           (count-option 'max-steps 3000000 "Stop after entering this many blocks"))
                     print-result)
            (command "cps" '("FILE") "Print the program in continuation-passing style"
                     (list optimize-flag)
                     (lambda (option file) (write-cps (converted option (read-program file)))))))

    (define (main arguments)
      (run-commands "imp" "An imperative language with exceptions." commands arguments))))
