;; A recursion under `cons` runs as two loops, and nothing can tell.
(include "../show.ss")
(define (each f items)
  (if (null? items) '() (cons (f (car items)) (each f (cdr items)))))
(define (odds items end)
  (cond ((null? items) (end))
        ((odd? (car items)) (cons (car items) (odds (cdr items) end)))
        (else (odds (cdr items) end))))
(define (copy tree)
  (if (pair? tree) (cons (copy (car tree)) (copy (cdr tree))) tree))

;; Each return from the middle gives a new list, and leaves the earlier ones as they were.
(define (returned-twice)
  (let ((again #f) (lists '()))
    (let ((result (each (lambda (x) (if (= x 2) (call/cc (lambda (k) (set! again k) x)) x)) '(1 2 3))))
      (set! lists (cons result lists))
      (if (null? (cdr lists)) (again 'two) (list lists (eq? (car lists) (cadr lists)))))))

;; With no item waiting, the call of `end` is a tail call.
(define (round-and-round n)
  (if (= n 0) 'done (odds '(2 4) (lambda () (round-and-round (- n 1))))))

(show (each (lambda (x) (display x) (- x)) '(1 2 3))
      (odds '(1 2 3 4) (lambda () 'end))
      (odds '(2) (lambda () (values 1 2)))
      (odds '(1 3 four) list)
      (copy '((a . b) (c (d)) . e))
      (returned-twice)
      (reset (each (lambda (x) (shift k (list (k x) (k (- x))))) '(1 2)))
      (apply + (each (lambda (x) (future (* x x))) (iota 20000)))
      (round-and-round 1000))
