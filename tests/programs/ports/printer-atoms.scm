;; How each kind of value is written and displayed. No text holds an address.
(import (saki) (srfi 1) (srfi 27) (srfi 69))
(include "../show.ss")

(define (both value) (write value) (display " ") (display value) (newline))
(for-each both
          (list 0 -17 (expt 2 100) -3/4 1.5 -0.0 1e21 +inf.0 (make-rectangular 1 -2)
                #t #f '() (eof-object) (if #f #f)
                #\a #\space #\( #\λ
                "" "a \"quoted\" \\ word" "先読み"
                'plain '|two words| '|| '|12| '|+i| '|a\|b| '|.| '... '+ '->x 'MixedCase
                (bytevector) (bytevector 0 255) (vector) '#(1 #("s" #\c)) '(1 . 2) '(1 ("s") . #(x)) ''a))
(write (map integer->char '(0 7 8 9 10 13 27 127 1 160 #xFEFF)))
(write (list->string (map integer->char '(0 7 8 9 10 13 27 127))))
(write (string->symbol "new\nline"))
(newline)

(define-record-type <point> (make-point x y) point? (x point-x) (y point-y))
(define-record-type marker (make-marker) marker?)
(define (named) 1)
(for-each both
          (list (make-point "a" (make-point 1 '(2))) (make-marker) <point>
                named car map (lambda () 1)
                (make-hash-table) (delay 1) default-random-source
                (current-input-port) (current-output-port) (open-input-bytevector (bytevector))))

(define (reread value)
  (let ((port (open-output-string)))
    (write value port)
    (read (open-input-string (get-output-string port)))))
(define (survives? code)
  (let* ((character (integer->char code))
         (text (string character #\a character))
         (data (list character text (string->symbol text) (string->symbol (string character)))))
    (equal? data (reread data))))
(show (remove survives? (append (iota #x3100) (iota 300 #xFE00) '(#x1F600 #x10FFFF))))
