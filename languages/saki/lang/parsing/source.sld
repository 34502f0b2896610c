;;; Source files as people save them, and errors that point into them.
(define-library (saki lang parsing source)
  (export read-source undecodable make-position position-file position-line position-column
          position->string fail-at)
  (import (scheme base) (scheme file) (saki lang failure))
  (begin
    (define-record-type <position>
      (make-position file line column)
      position?
      (file position-file)
      (line position-line)
      (column position-column))

    (define (position->string position)
      (join ":" (list (position-file position) (position-line position) (position-column position))))

    ;; Reports a fault in a program: "FILE:LINE:COLUMN: cause", with status 65.
    (define (fail-at position . cause)
      (apply fail status-bad-source (position->string position) ": " cause))

    (define (read-all-bytes port)
      (let loop ((chunks '()))
        (let ((chunk (read-bytevector 65536 port)))
          (if (eof-object? chunk)
              (apply bytevector-append (reverse chunks))
              (loop (cons chunk chunks))))))

    (define (file-bytes file)
      (guard (problem (else (fail status-no-file "cannot open " file
                                  (if (file-exists? file) "" ": no such file"))))
        (call-with-port (open-binary-input-file file) read-all-bytes)))

    (define (starts-with? bytes first second)
      (and (>= (bytevector-length bytes) 2)
           (= (bytevector-u8-ref bytes 0) first)
           (= (bytevector-u8-ref bytes 1) second)))

    ;; HIGH is the offset, 0 or 1, of the more significant byte of each unit.
    (define (decode-utf-16 bytes high)
      (define (unit at)
        (+ (* 256 (bytevector-u8-ref bytes (+ at high)))
           (bytevector-u8-ref bytes (+ at (- 1 high)))))
      (let loop ((at 0) (codes '()))
        (cond ((= at (bytevector-length bytes)) (list->string (map integer->char (reverse codes))))
              ((<= #xD800 (unit at) #xDBFF)
               (loop (+ at 4)
                     (cons (+ #x10000 (* 1024 (- (unit at) #xD800)) (- (unit (+ at 2)) #xDC00))
                           codes)))
              (else (loop (+ at 2) (cons (unit at) codes))))))

    ;; Stands for a byte that is not text. It does no harm in a comment.
    (define undecodable (integer->char #xFFFD))

    ;; Some code page, which cannot be told from the others. They agree on ASCII.
    (define (decode-ascii bytes)
      (let ((chars (make-string (bytevector-length bytes) undecodable)))
        (do ((at 0 (+ at 1))) ((= at (bytevector-length bytes)) chars)
          (when (< (bytevector-u8-ref bytes at) 128)
            (string-set! chars at (integer->char (bytevector-u8-ref bytes at)))))))

    ;; The text of FILE, which is UTF-8, or UTF-16 with a byte-order mark, or else ASCII outside comments.
    (define (read-source file)
      (let ((bytes (file-bytes file)))
        (guard (problem (else (fail status-bad-source file ": not text in UTF-8 or UTF-16")))
          (cond ((starts-with? bytes #xFF #xFE) (decode-utf-16 bytes 1))
                ((starts-with? bytes #xFE #xFF) (decode-utf-16 bytes 0))
                (else (guard (problem (else (decode-ascii bytes)))
                        (utf8->string bytes)))))))))
