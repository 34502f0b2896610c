;; The parallel maps agree with their sequential namesakes, at every small length and a large one.
(import (saki) (saki search) (srfi 1))
(define (show value) (write value) (newline))
(define (slow value) (let loop ((i 0)) (if (< i 3000) (loop (+ i 1)) value)))

(define lists (map iota (append (iota 40) '(1000))))
(define (agree? parallel sequential)
  (every (lambda (items) (equal? (parallel items) (sequential items))) lists))

(show (agree? (lambda (items) (par-map list items)) (lambda (items) (map list items))))
(show (agree? (lambda (items) (par-vector-map - (list->vector items)))
              (lambda (items) (vector-map - (list->vector items)))))
(show (agree? (lambda (items) (par-reduce string-append ">" number->string items))
              (lambda (items) (apply string-append ">" (map number->string items)))))
(show (agree? (lambda (items)
                (let ((seen '()))
                  (par-for-each (lambda (item) (set! seen (cons item seen)) (values)) items)
                  seen))
              reverse))
(show (every (lambda (least)
               (let ((large? (lambda (item) (>= item least))))
                 (agree? (lambda (items) (par-find large? items)) (lambda (items) (find large? items)))))
             '(0 1 16 17 38 999 1000)))

;; Output is in order, and par-find has no effect to the right of its match.
(par-for-each (lambda (item) (display (slow item))) (iota 10))
(newline)
(show (par-find (lambda (item) (display (slow item)) (= item 6)) (iota 10)))
(show (par-find (lambda (item) (if (> item 3) (let forever () (forever)) (= (slow item) 3))) (iota 10)))

;; The leftmost error wins.
(show (guard (item (#t item))
        (par-map (lambda (item) (if (> item 4) (raise (slow item)) (slow item))) (iota 20))))

(show (par-map (lambda (row) (par-reduce + 0 slow (iota row))) (iota 6)))
