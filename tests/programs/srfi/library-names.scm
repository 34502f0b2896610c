;; Every SRFI can be imported beside R7RS and under R7RS-large's name, and has a feature.
(import (saki) (saki search) (saki queue)
        (srfi 1) (srfi 2) (srfi 6) (srfi 8) (srfi 9) (srfi 11) (srfi 13) (srfi 14) (srfi 16) (srfi 23) (srfi 26)
        (srfi 27) (srfi 28) (srfi 39) (srfi 41) (srfi 48) (srfi 64) (srfi 69) (srfi 132) (srfi 133) (srfi 143)
        (srfi 151) (srfi 158)
        (prefix (scheme bitwise) large:) (prefix (scheme charset) large:) (prefix (scheme fixnum) large:)
        (prefix (scheme generator) large:) (prefix (scheme list) large:) (prefix (scheme sort) large:)
        (prefix (scheme stream) large:) (prefix (scheme vector) large:))
(include "../show.ss")

(define (holds? requirement) (eval `(cond-expand (,requirement #t) (else #f)) (environment '(scheme base))))
(define (feature number) (string->symbol (format "srfi-~a" number)))
(define libraries (filter (lambda (number) (holds? `(library (srfi ,number)))) (iota 200)))

(show (map eq?
           (list bit-swap char-set fx+ gmap fold vector-merge stream-map vector-fold)
           (list large:bit-swap large:char-set large:fx+ large:gmap large:fold large:vector-merge large:stream-map
                 large:vector-fold))
      libraries (equal? libraries (filter (lambda (number) (holds? (feature number))) (iota 200)))
      (string-map (lambda (a b) b) "ab" "cd") (string-map char-upcase "ab" 1))
