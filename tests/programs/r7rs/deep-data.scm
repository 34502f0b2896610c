;; Data that is a million long or a million deep.
(include "check.inc")

(define size 1000000)

(define (nest wrap core)
  (do ((i 0 (+ i 1)) (data core (wrap data))) ((= i size) data)))

(define (beside x) (list x 0.5))

(check
 (equal? (nest list 'a) (nest list 'a)) => #t
 (equal? (nest list 'a) (nest list 'b)) => #f
 (equal? (nest vector "a") (nest vector "a")) => #t
 (equal? (nest beside 1) (nest beside 1)) => #t
 (length (member (nest vector 1) (list (nest vector 2) (nest vector 1)))) => 1)

(define long (make-list size #\x))

(check
 (length (append long long)) => 2000000
 (equal? long (reverse (list-copy long))) => #t
 (equal? long (vector->list (string->vector (list->string long)))) => #t
 (list-tail long size) => ()
 (memv #\y long) => #f
 (string-length (apply string long)) => 1000000
 (apply + (make-list size 2)) => 2000000)

(finish)
