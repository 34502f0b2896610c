;; best-move gives what plain minimax does, down to which of several equal moves.
(import (saki) (saki game) (srfi 1))
(define (show value) (write value) (newline))

(define (minimax position depth successors score)
  (let ((nexts (if (= depth 0) '() (successors position))))
    (if (null? nexts)
        (cons (score position) #f)
        (reduce (lambda (right left) (if (> (car right) (car left)) right left))
                #f
                (map (lambda (next) (cons (- (car (minimax next (- depth 1) successors score))) next)) nexts)))))

(define (agrees? . game) (equal? (apply best-move game) (apply minimax game)))

;; Few positions and few scores, so that there are many transpositions and ties.
(define (moves n) (map (lambda (step) (modulo (+ (* n 7) step) 211)) (iota (modulo (+ n 3) 5) 1 3)))
(show (every (lambda (start) (every (lambda (depth) (agrees? start depth moves (lambda (n) (modulo n 7)))) '(0 1 2 5 7)))
             (iota 12)))
(show (agrees? 4 6 moves (lambda (n) (/ (modulo n 13) 3))))

;; Nim, in which the player who cannot move has lost.
(define (takes heaps)
  (if (null? heaps)
      '()
      (append (map (lambda (left) (cons left (cdr heaps))) (iota (car heaps)))
              (map (lambda (rest) (cons (car heaps) rest)) (takes (cdr heaps))))))
(show (best-move '(3 4 5) 12 takes (lambda (heaps) -1)))
(show (best-move '(1 2 3) 12 takes (lambda (heaps) -1)))
(show (best-move '(0 0) 3 takes (lambda (heaps) -1)))

;; A position that alpha-beta cuts off is never seen, though running ahead may try it.
(define (children tree) (if (list? tree) tree '()))
(show (best-move '((3 5) (2 never) (4 6)) 2 children (lambda (leaf) (+ leaf 0))))
