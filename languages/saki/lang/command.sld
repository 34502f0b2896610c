;;; The command lines of the languages: subcommands, options, help and exit statuses.
(define-library (saki lang command)
  (export command flag count-option choice-option run-commands usage-error command-exit)
  (import (scheme base) (only (scheme process-context) exit)
          (only (srfi 1) find any every list-index) (saki lang failure))
  (begin
    ;; (PARSE string) gives the option's value or #f; a flag has no PARSE.
    (define-record-type <option>
      (make-option name placeholder expectation parse default help)
      option?
      (name option-name)
      (placeholder option-placeholder)
      (expectation option-expectation)
      (parse option-parse)
      (default option-default)
      (help option-help))

    ;; NAME is a symbol: `max-steps` is written --max-steps.
    (define (flag name help)
      (make-option name #f #f #f #f help))

    ;; A natural number. With a DEFAULT of #f, the option has no value unless it is given.
    (define (count-option name default help)
      (make-option name "N" "a whole number"
                   (lambda (string)
                     (and (every (lambda (char) (char<=? #\0 char #\9)) (string->list string))
                          (string->number string)))
                   default help))

    ;; One of the symbols CHOICES, the first by default.
    (define (choice-option name choices help)
      (make-option name (join "|" choices) (text "one of " (join ", " choices))
                   (lambda (string) (find (lambda (choice) (string=? (text choice) string)) choices))
                   (car choices) help))

    ;; OPERANDS names the operands; a last name that ends in "..." takes any number of them.
    ;; (ACTION option operand ...) does the work, where (option NAME) is that option's value.
    (define-record-type <command>
      (command name operands summary options action)
      command?
      (name command-name)
      (operands command-operands)
      (summary command-summary)
      (options command-options)
      (action command-action))

    ;; Called with a status other than 0 to end the program.
    (define command-exit (make-parameter exit))

    (define (usage-error . cause)
      (apply fail status-usage cause))

    ;;; Help

    (define (option-flag option) (text "--" (option-name option)))

    (define (print-table rows)
      (let ((width (apply max (map (lambda (row) (string-length (car row))) rows))))
        (for-each (lambda (row)
                    (print-line "  " (car row)
                                (make-string (- (+ width 2) (string-length (car row))) #\space)
                                (cdr row)))
                  rows)))

    (define (synopsis command)
      (join " " (cons (command-name command) (command-operands command))))

    (define (print-language-help program summary commands)
      (print-line summary "\n\nUsage: " program " COMMAND [OPTION...] OPERAND...\n\nCommands:")
      (print-table (map (lambda (command) (cons (synopsis command) (command-summary command)))
                        commands))
      (print-line "\nRun `" program " COMMAND --help` for a command's options."))

    (define (option-row option)
      (cons (text (option-flag option) " " (or (option-placeholder option) ""))
            (if (option-default option)
                (text (option-help option) " [default: " (option-default option) "]")
                (option-help option))))

    (define (print-command-help program command)
      (print-line (command-summary command) "\n\nUsage: " program " " (synopsis command)
                  " [OPTION...]\n\nOptions:")
      (print-table (append (map option-row (command-options command))
                           '(("--help" . "Print this help")))))

    ;;; Parsing

    (define (help? argument) (member argument '("--help" "-h")))

    ;; Only a double dash starts an option, so that -1 can be an operand.
    (define (option-like? argument)
      (and (> (string-length argument) 2) (string=? (substring argument 0 2) "--")))

    ;; Reads "--name", "--name=value" or "--name value" from the front of ARGUMENTS.
    ;; Returns its name and value as a pair, and the other arguments.
    (define (read-option command arguments)
      (let* ((argument (car arguments))
             (split (list-index (lambda (char) (char=? char #\=)) (string->list argument)))
             (written (if split (substring argument 0 split) argument))
             (rest (if split (cons (string-copy argument (+ split 1)) (cdr arguments)) (cdr arguments)))
             (option (or (find (lambda (option) (string=? (option-flag option) written))
                               (command-options command))
                         (usage-error "`" (command-name command) "` has no option " written))))
        (cond ((not (option-parse option))
               (when split (usage-error written " takes no value"))
               (values (cons (option-name option) #t) rest))
              ((null? rest) (usage-error written " needs " (option-expectation option)))
              (((option-parse option) (car rest))
               => (lambda (value) (values (cons (option-name option) value) (cdr rest))))
              (else (usage-error written " needs " (option-expectation option)
                                 ", not `" (car rest) "`")))))

    (define (repeated? operand)
      (memv #\. (string->list operand)))

    (define (check-operands names operands)
      (cond ((null? names)
             (unless (null? operands) (usage-error "unexpected operand `" (car operands) "`")))
            ((repeated? (car names)))
            ((null? operands) (usage-error "missing " (car names)))
            (else (check-operands (cdr names) (cdr operands)))))

    (define (perform command arguments)
      (let loop ((arguments arguments)
                 (operands '())
                 (settings (map (lambda (option) (cons (option-name option) (option-default option)))
                                (command-options command))))
        (cond ((null? arguments)
               (check-operands (command-operands command) (reverse operands))
               (apply (command-action command)
                      (lambda (name) (cdr (assq name settings)))
                      (reverse operands)))
              ((string=? (car arguments) "--")
               (loop '() (append (reverse (cdr arguments)) operands) settings))
              ((option-like? (car arguments))
               (let-values (((given rest) (read-option command arguments)))
                 (loop rest operands (cons given settings))))
              (else (loop (cdr arguments) (cons (car arguments) operands) settings)))))

    (define (dispatch program summary commands arguments)
      (define (names) (join ", " (map command-name commands)))
      (cond ((null? arguments) (usage-error "missing a command: one of " (names)))
            ((help? (car arguments)) (print-language-help program summary commands))
            ((find (lambda (command) (string=? (command-name command) (car arguments))) commands)
             => (lambda (command)
                  (if (any help? (cdr arguments))
                      (print-command-help program command)
                      (perform command (cdr arguments)))))
            (else (usage-error "unknown command `" (car arguments) "`: expected one of " (names)))))

    (define (report failure program)
      (flush-output-port)
      (parameterize ((current-output-port (current-error-port)))
        (print-line "error: " (failure-message failure))
        (when (= (failure-status failure) status-usage)
          (print-line "Run `" program " --help` for usage."))))

    ;; The body of a language's `main`. Returns if all went well; a failure is reported on
    ;; standard error and ends the program with its status.
    (define (run-commands language summary commands arguments)
      (let ((program (text "saki lang " language)))
        (guard (problem ((failure? problem)
                         (report problem program)
                         ((command-exit) (failure-status problem))))
          (dispatch program summary commands arguments))))))
