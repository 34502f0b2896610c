;;; Printing and taking text apart, as other Schemes do.

;;> Prints the template as `format` fills it in.
(define (printf template . arguments)
  (write-string (%format->string 'printf template arguments)))

;;> As `printf`, to the port.
(define (fprintf port template . arguments)
  (write-string (%format->string 'fprintf template arguments) port))

;;> Displays each value, and then a newline.
(define (print . items)
  (for-each display items)
  (newline))

;;> Displays the value, and then a newline.
(define (displayln value . port)
  (apply display value port)
  (apply newline port))

;;> Writes the value, over several lines if it is long, and then a newline.
(define pretty-print
  (case-lambda
    ((value) (pretty-print value (current-output-port)))
    ((value port) (fprintf port "~y~&" value))))

;;> The same as `pretty-print`.
(define pp pretty-print)

;;> (errorf [who] template value ...)
;;> Raises an error whose message is the template as `format` fills it in. `who` is a symbol or `#f`.
(define (errorf who . arguments)
  (if (string? who)
      (error (%format->string 'errorf who arguments))
      (let ((message (if (pair? arguments)
                         (%format->string 'errorf (car arguments) (cdr arguments))
                         (%complain 'errorf "expected a format string after" who))))
        (error (if who (format "~a: ~a" who message) message)))))

;;> Calls the procedure on a new string port, and returns what it wrote there.
(define (call-with-output-string procedure)
  (let ((port (open-output-string)))
    (procedure port)
    (get-output-string port)))

;;> The same as `call-with-output-string`.
(define call-with-string-output-port call-with-output-string)

;;> Calls the thunk, and returns what it wrote to the current output port.
(define (with-output-to-string thunk)
  (call-with-output-string (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

;;> Calls the thunk with the string as its current input.
(define (with-input-from-string string thunk)
  (parameterize ((current-input-port (open-input-string string))) (thunk)))

;;> The parts of the string between the separators, empty ones included. A separator is a character, a
;;> string, or a predicate on characters. With none, the words between runs of white space.
(define string-split
  (case-lambda
    ((string) (remove (lambda (part) (string=? part "")) (string-split string char-whitespace?)))
    ((string separator)
     (let ((size (%string-size 'string-split string))
           (width (if (string? separator) (string-length separator) 1))
           (separator-at? (%separator-test string separator)))
       (let scan ((start 0) (index 0) (parts '()))
         (cond ((> (+ index width) size) (reverse (cons (substring string start size) parts)))
               ((separator-at? index)
                (scan (+ index width) (+ index width) (cons (substring string start index) parts)))
               (else (scan start (+ index 1) parts))))))))

;; A procedure that tells whether the separator starts at an index of the string.
(define (%separator-test string separator)
  (cond ((char? separator) (lambda (index) (char=? (string-ref string index) separator)))
        ((procedure? separator) (lambda (index) (separator (string-ref string index))))
        ((and (string? separator) (> (string-length separator) 0))
         (lambda (index)
           (let compare ((offset 0))
             (or (= offset (string-length separator))
                 (and (char=? (string-ref string (+ index offset)) (string-ref separator offset))
                      (compare (+ offset 1)))))))
        (else (%wrong-type 'string-split "a character, a string that is not empty, or a predicate" separator))))

;;> The list of the remaining lines of a port, or of all the lines of the file with that name.
(define read-lines
  (case-lambda
    (() (read-lines (current-input-port)))
    ((source)
     (cond ((string? source) (call-with-input-file source read-lines))
           ((input-port? source)
            (let gather ((lines '()))
              (let ((line (read-line source)))
                (if (eof-object? line) (reverse lines) (gather (cons line lines))))))
           (else (%wrong-type 'read-lines "an input port or a file name" source))))))

;;> The symbol whose name is those of the symbols, joined.
(define (symbol-append . symbols)
  (string->symbol (apply string-append (map symbol->string symbols))))

;;> Whether the names of the symbols rise.
(define (symbol<? first . others)
  (apply string<? (symbol->string first) (map symbol->string others)))
