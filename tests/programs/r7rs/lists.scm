;; Section 6.4: pairs and lists.
(include "check.inc")

(define (tree depth path)
  (if (= depth 0)
      (string->symbol path)
      (cons (tree (- depth 1) (string-append "a" path)) (tree (- depth 1) (string-append "d" path)))))

(define (select depth . accessors)
  (map (lambda (accessor) (accessor (tree depth ""))) accessors))

(check
 (select 1 car cdr) => (a d)
 (select 2 caar cadr cdar cddr) => (aa ad da dd)
 (select 3 caaar caadr cadar caddr cdaar cdadr cddar cdddr) => (aaa aad ada add daa dad dda ddd)
 (select 4 caaaar caaadr caadar caaddr cadaar cadadr caddar cadddr)
 => (aaaa aaad aada aadd adaa adad adda addd)
 (select 4 cdaaar cdaadr cdadar cdaddr cddaar cddadr cdddar cddddr)
 => (daaa daad dada dadd ddaa ddad ddda dddd)
 (let ((p (cons 1 2))) (set-car! p 3) (set-cdr! p 4) p) => (3 . 4)
 (car '()) => ("car: expected a pair, got" ())
 (set-cdr! 5 1) => ("set-cdr!: expected a pair, got" 5)
 (select 2 caddr) => ("caddr: expected a pair, got" dd))

(check
 (map list? (list '() '(1) '(1 . 2) 5 (circular 1) (cons 0 (circular 1 2 3)))) => (#t #t #f #f #f #f)
 (map null? '(() (1) #f)) => (#t #f #f)
 (make-list 2 'x) => (x x)
 (make-list 0) => ()
 (cons* 1) => 1
 (cons* 1 2 '(3)) => (1 2 3)
 (length '(1 (2 3))) => 2
 (length '(1 . 2)) => ("length: expected a list, got" (1 . 2))
 (message-of (length (circular 1 2))) => "length: expected a list, got"
 (make-list -1) => ("make-list: expected an index or a count, got" -1))

(define tail (list 8 9))

(check
 (append) => ()
 (append 'a) => a
 (append '() '(1) '() '(2 3) 4) => (1 2 3 . 4)
 (eq? tail (cdr (append '(1) tail))) => #t
 (eq? tail (append tail '())) => #f
 (append '(1 . 2) '(3)) => ("append: expected a list, got" (1 . 2))
 (message-of (append (circular 1) '())) => "append: expected a list, got"
 (reverse '(1 (2 3) 4)) => (4 (2 3) 1)
 (message-of (reverse (circular 1))) => "reverse: expected a list, got"
 (list-tail '(1 2 . 3) 2) => 3
 (list-tail '(1) 2) => ("list-tail: index 2 is out of range for" (1))
 (list-ref (circular 'a 'b) 101) => b
 (list-ref '(1 2) 2) => ("list-ref: index 2 is out of range for" (1 2))
 (list-copy '(1 2 . 3)) => (1 2 . 3)
 (list-copy "x") => "x"
 (eq? (cdr tail) (cdr (list-copy tail))) => #f
 (message-of (list-copy (circular 1))) => "list-copy: expected a list that is not circular, got"
 (last-pair '(1 2 . 3)) => (2 . 3))

(check
 (memq 'b '(a b c)) => (b c)
 (memq (list 1) '((1))) => #f
 (memv 1.5 '(1 1.5 2)) => (1.5 2)
 (member (list 1) '(0 (1))) => ((1))
 (memq 'z '(a . b)) => ("memq: expected a list, got" (a . b))
 (message-of (memq 'z (circular 'a 'b))) => "memq: expected a list, got"
 (car (memq 'b (circular 'a 'b))) => b
 (assq 'b '((a . 1) (b . 2) (b . 3))) => (b . 2)
 (assv 1/2 '((0.5 a) (1/2 b))) => (1/2 b)
 (assoc "k" '(("j" . 1) ("k" . 2))) => ("k" . 2)
 (assq 'z '()) => #f
 (assq 'z '((a) b)) => ("assq: expected a list of pairs, got" ((a) b)))

(finish)
