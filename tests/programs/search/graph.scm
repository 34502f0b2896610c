;; Breadth-first searches give what a plain queue does, down to which shortest path.
(import (saki) (saki graph) (srfi 1) (srfi 69))
(define (show value) (write value) (newline))

;; The paths to the states of each level, with the last state first.
(define (plain-levels start successors)
  (define seen (alist->hash-table (list (list start)) equal?))
  (define (extend path found)
    (fold (lambda (state found)
            (cond ((hash-table-exists? seen state) found)
                  (else (hash-table-set! seen state #t) (cons (cons state path) found))))
          found
          (successors (car path))))
  (unfold null? values (lambda (level) (reverse (fold extend '() level))) (list (list start))))

(define (agrees? start successors goal?)
  (let* ((levels (plain-levels start successors))
         (path (find (lambda (path) (goal? (car path))) (concatenate levels))))
    (and (equal? (level-sizes start successors) (map length levels))
         (equal? (shortest-path start successors goal?) (and path (reverse path))))))

(define (tangle size)
  (lambda (n) (map (lambda (factor) (modulo (+ (* n factor) 7) size)) '(2 3 5 2 11))))
(define (swaps items)
  (if (null? (cdr items))
      '()
      (cons (cons* (cadr items) (car items) (cddr items))
            (map (lambda (rest) (cons (car items) rest)) (swaps (cdr items))))))

(show (map (lambda (size) (agrees? 1 (tangle size) (lambda (n) (= (modulo n 97) 96)))) '(1 2 50 1009 4001)))
(show (agrees? '(a b c d e) swaps (lambda (items) (eq? (car items) 'e))))
(show (agrees? "" (lambda (text) (if (< (string-length text) 6) (list (string-append text "a") (string-append "b" text)) '()))
               (lambda (text) (string=? text "bbaa"))))
(show (level-sizes '(1 2 3 4) swaps))
(show (level-sizes 1 (lambda (n) (if (eqv? n 1) '(1.0 #f 1) '()))))
(show (shortest-path 0 (lambda (n) (error "the start is the goal")) zero?))
(show (shortest-path 1 (lambda (n) (list (+ n 1) (* n 2))) (lambda (n) (= n 100))))

;; The first error is the one that the plain search meets.
(show (guard (e (#t e)) (level-sizes 1 (lambda (n) (if (> n 700) (raise n) (list (* 2 n) (+ (* 2 n) 1)))))))
(show (guard (e (#t (error-object? e))) (level-sizes 1 (lambda (n) 5))))
