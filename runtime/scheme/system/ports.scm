;;; The current ports, and the procedures that default to them.

;;> A parameter: the port that input procedures use when they are given none.
(define current-input-port (make-parameter (%standard-input)))

;;> A parameter: the port that output procedures use when they are given none.
(define current-output-port (make-parameter (%standard-output)))

;;> A parameter: the port for messages about errors.
(define current-error-port (make-parameter (%standard-error)))

;; A procedure of the arguments and then, optionally, a port.
(define-syntax %with-default-port
  (syntax-rules ()
    ((_ current (primitive argument ...) further-clause ...)
     (case-lambda
       ((argument ...) (primitive argument ... (%parameter-ref current)))
       ((argument ... port) (primitive argument ... port))
       further-clause ...))))

;; A procedure of a sequence and then, optionally, a port, a start and an end.
(define-syntax %with-default-port-and-range
  (syntax-rules ()
    ((_ current primitive)
     (%with-default-port current (primitive sequence)
       ((sequence port start) (primitive sequence port start))
       ((sequence port start end) (primitive sequence port start end))))))

;;> The next datum of a textual port, or the end-of-file object.
(define read (%with-default-port current-input-port (%read)))

;;> The next character of a textual port, or the end-of-file object.
(define read-char (%with-default-port current-input-port (%read-char)))

;;> What `read-char` would return, without consuming it.
(define peek-char (%with-default-port current-input-port (%peek-char)))

;;> The next line, without its LF, CR or CRLF, or the end-of-file object.
(define read-line (%with-default-port current-input-port (%read-line)))

;;> A string of the next `count` characters, or of as many as are left, or the end-of-file object.
(define read-string (%with-default-port current-input-port (%read-string count)))

;;> True of every open textual input port, since a program's result may not depend on timing.
(define char-ready? (%with-default-port current-input-port (%char-ready?)))

;;> The next byte of a binary port, or the end-of-file object.
(define read-u8 (%with-default-port current-input-port (%read-u8)))

;;> What `read-u8` would return, without consuming it.
(define peek-u8 (%with-default-port current-input-port (%peek-u8)))

;;> True of every open binary input port, since a program's result may not depend on timing.
(define u8-ready? (%with-default-port current-input-port (%u8-ready?)))

;;> A bytevector of the next `count` bytes, or of as many as are left, or the end-of-file object.
(define read-bytevector (%with-default-port current-input-port (%read-bytevector count)))

;;> Reads into a bytevector from `start` to `end`, and returns the count or the end-of-file object.
(define read-bytevector! (%with-default-port-and-range current-input-port %read-bytevector!))

;;> Writes a value for people to read: strings and characters stand for themselves.
(define display (%with-default-port current-output-port (%display value)))

;;> Writes a value as `read` reads it, with datum labels for cycles only.
(define write (%with-default-port current-output-port (%write value)))

;;> Writes a value as `read` reads it, with datum labels for every pair or vector that occurs twice.
(define write-shared (%with-default-port current-output-port (%write-shared value)))

;;> Writes a value as `read` reads it, without datum labels; a cycle is an error.
(define write-simple (%with-default-port current-output-port (%write-simple value)))

;;> Writes a line feed.
(define newline (%with-default-port current-output-port (%newline)))

;;> Writes one character.
(define write-char (%with-default-port current-output-port (%write-char character)))

;;> Writes the characters of a string from `start` to `end`.
(define write-string (%with-default-port-and-range current-output-port %write-string))

;;> Writes one byte.
(define write-u8 (%with-default-port current-output-port (%write-u8 byte)))

;;> Writes the bytes of a bytevector from `start` to `end`.
(define write-bytevector (%with-default-port-and-range current-output-port %write-bytevector))

;;> Sends on what an output port has buffered.
(define flush-output-port (%with-default-port current-output-port (%flush-output-port)))

;;> Calls `procedure` with `port`, and closes the port if it returns.
(define (call-with-port port procedure)
  (unless (port? port) (%wrong-type 'call-with-port "a port" port))
  (call-with-values (lambda () (procedure port))
    (lambda results
      (close-port port)
      (apply values results))))

;;> Calls `procedure` with a port that reads a file, and closes the port if it returns.
(define (call-with-input-file path procedure)
  (%check-file-arguments 'call-with-input-file path procedure)
  (call-with-port (open-input-file path) procedure))

;;> Calls `procedure` with a port that writes a file, and closes the port if it returns.
(define (call-with-output-file path procedure)
  (%check-file-arguments 'call-with-output-file path procedure)
  (call-with-port (open-output-file path) procedure))

;;> Calls `thunk` with a file as the current input port, and closes the port if it returns.
(define (with-input-from-file path thunk)
  (%check-file-arguments 'with-input-from-file path thunk)
  (call-with-port (open-input-file path)
    (lambda (port) (parameterize ((current-input-port port)) (thunk)))))

;;> Calls `thunk` with a file as the current output port, and closes the port if it returns.
(define (with-output-to-file path thunk)
  (%check-file-arguments 'with-output-to-file path thunk)
  (call-with-port (open-output-file path)
    (lambda (port) (parameterize ((current-output-port port)) (thunk)))))

;; Opening a file for output empties it, so a wrong call must fail before that.
(define (%check-file-arguments who path procedure)
  (unless (string? path) (%wrong-type who "a string" path))
  (unless (procedure? procedure) (%wrong-type who "a procedure" procedure)))
