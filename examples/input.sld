;;; What the solvers share: finding their input, reading it by lines, and rejecting it by line.
(define-library (input)
  (export input-file size-argument read-lines data-lines line-text line-words title? reject line-integer print report)
  (import (scheme base) (scheme char) (scheme file) (scheme process-context) (scheme write) (srfi 1))
  (begin
    (define (print . items)
      (for-each display items)
      (newline))

    ;; As `print`, on standard error.
    (define (report . items)
      (parameterize ((current-output-port (current-error-port))) (apply print items)))

    (define (stop status . message)
      (apply report message)
      (exit status))

    (define (usage argument)
      (stop 2 "usage: saki run " (car (command-line)) " [" argument "]"))

    (define (optional-argument name)
      (let ((arguments (cdr (command-line))))
        (cond ((null? arguments) #f)
              ((or (pair? (cdr arguments)) (member (car arguments) '("-h" "--help"))) (usage name))
              (else (car arguments)))))

    ;; The whole number on the command line, or else the default.
    (define (size-argument default)
      (let* ((argument (optional-argument "SIZE"))
             (size (if argument (string->number argument) default)))
        (if (and (exact-integer? size) (>= size 0)) size (usage "SIZE"))))

    ;; The file on the command line, or else the one of that name in `inputs` beside the program.
    (define (input-file default)
      (or (optional-argument "FILE")
          (let ((folder (drop-while (lambda (char) (not (memv char '(#\/ #\\))))
                                    (reverse (string->list (car (command-line)))))))
            (string-append (list->string (reverse folder)) "inputs/" default))))

    (define-record-type <line> (make-line file number text) line?
      (file line-file)
      (number line-number)
      (text line-text))

    ;; Ends the program with "FILE:LINE: cause".
    (define (reject line . cause)
      (apply stop 65 (line-file line) ":" (line-number line) ": " cause))

    (define (file-bytes file)
      (guard (problem (else (stop 66 "cannot open " file (if (file-exists? file) "" ": no such file"))))
        (call-with-port (open-binary-input-file file)
          (lambda (port)
            (apply bytevector-append
                   (unfold eof-object? values (lambda (_) (read-bytevector 65536 port))
                           (read-bytevector 65536 port)))))))

    ;; UTF-8, or UTF-16 with a byte-order mark. These formats have no use for other than ASCII
    ;; outside comments, so any other encoding may as well be taken for Latin-1.
    (define (decode file bytes)
      (define size (bytevector-length bytes))
      (define (byte index) (bytevector-u8-ref bytes index))
      (define (starts-with? . mark)
        (and (>= size (length mark)) (equal? mark (list-tabulate (length mark) byte))))
      (define (text count code)
        (list->string (list-tabulate count (lambda (index) (integer->char (code index))))))
      (define (utf-16 high low)
        (text (- (quotient size 2) 1)
              (lambda (index)
                (let ((unit (+ (* 256 (byte (+ high (* 2 index)))) (byte (+ low (* 2 index))))))
                  (if (<= #xD800 unit #xDFFF) #xFFFD unit)))))
      (cond ((or (starts-with? #x1F #x8B) (starts-with? #xFD #x37) (starts-with? #x42 #x5A #x68))
             (reject (make-line file 1 "") "the file is compressed; unpack it first"))
            ((starts-with? #xFF #xFE) (utf-16 3 2))
            ((starts-with? #xFE #xFF) (utf-16 2 3))
            (else (guard (problem (else (text size byte)))
                    (utf8->string bytes (if (starts-with? #xEF #xBB #xBF) 3 0))))))

    ;; Old files may end in a Ctrl-Z, and files that were joined have byte-order marks inside.
    (define (blank? char)
      (or (char-whitespace? char) (memv char '(#\x1A #\xFEFF))))

    ;; The runs of characters between blanks and separators, each a character or a test of one.
    (define (line-words line . separators)
      (define (separates? char)
        (any (lambda (separator) (if (char? separator) (char=? separator char) (separator char))) separators))
      (define text (line-text line))
      (let scan ((at 0) (start 0) (found '()))
        (cond ((> at (string-length text)) (reverse found))
              ((or (= at (string-length text))
                   (blank? (string-ref text at))
                   (separates? (string-ref text at)))
               (scan (+ at 1) (+ at 1) (if (< start at) (cons (substring text start at) found) found)))
              (else (scan (+ at 1) start found)))))

    ;; Whether the line has two letters in a row, as a title or the names of columns do.
    (define (title? line)
      (let ((letters (map char-alphabetic? (string->list (line-text line)))))
        (any (lambda (this next) (and this next)) letters (cdr letters))))

    ;; The lines of a file that are not blank. If `comment` is given, that character and the rest of
    ;; its line are dropped first. A file with no such line is rejected.
    (define (read-lines file . comment)
      (define port (open-input-string (decode file (file-bytes file))))
      (define (uncommented text)
        (list->string (take-while (lambda (char) (not (memv char comment))) (string->list text))))
      (let next ((number 1) (lines '()))
        (let ((text (read-line port)))
          (if (eof-object? text)
              (if (null? lines) (reject (make-line file 1 "") "the file has no data") (reverse lines))
              (let* ((line (make-line file number (uncommented text)))
                     (characters (string->list (line-text line))))
                (when (memv #\null characters)
                  (reject line "this is not text in UTF-8, or in UTF-16 with a byte-order mark"))
                (next (+ number 1) (if (every blank? characters) lines (cons line lines))))))))

    ;; The lines that are not `decoration?`. A file with none is rejected.
    (define (data-lines decoration? lines)
      (let ((data (remove decoration? lines)))
        (if (null? data) (reject (last lines) "the file has no data") data)))

    ;; The decimal integer that a word of the line spells. `noun` says what it should have been.
    (define (line-integer line word noun)
      (or (and (every (lambda (char) (or (char<=? #\0 char #\9) (memv char '(#\+ #\-)))) (string->list word))
               (string->number word))
          (reject line "expected " noun ", got \"" word "\"")))))
