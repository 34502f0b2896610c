;; Counts the ways to tile a rectangle of 60 squares with the twelve pentominoes, and shows the first.
;;
;;   saki run examples/pentominoes.scm [WIDTH]
;;
;; WIDTH is 3, 4, 5 or 6. This is the program that one would write for one core, with one `future`
;; added: a single board that each move changes and restores, a total, and a list of solutions.
(import (saki) (srfi 1) (srfi 132) (input))

(define pictures
  '((#\F ".##" "##." ".#.") (#\I "#####") (#\L "####" "#...") (#\N "###." "..##")
    (#\P "###" "##.") (#\T "###" ".#." ".#.") (#\U "#.#" "###") (#\V "###" "#.." "#..")
    (#\W "##." ".##" "..#") (#\X ".#." "###" ".#.") (#\Y "####" ".#..") (#\Z "##." ".#." ".##")))

(define width (size-argument 6))
(unless (<= 3 width 6)
  (display "the width must be 3, 4, 5 or 6\n" (current-error-port))
  (exit 2))
(define height (quotient 60 width))

;; The board is one string, row after row. Walls after each row and below the last stop any piece.
(define stride (+ width 4))
(define end (* stride height))
(define board
  (list->string (list-tabulate (+ end (* 5 stride))
                               (lambda (at) (if (and (< at end) (< (remainder at stride) width)) #\. #\|)))))

;;; A shape is one way to turn a piece: the offsets of its other four squares from its first.

(define (squares rows)
  (append-map (lambda (row y)
                (filter-map (lambda (mark x) (and (char=? mark #\#) (cons x y)))
                            (string->list row)
                            (iota (string-length row))))
              rows
              (iota (length rows))))

(define (shape squares)
  (let ((offsets (list-sort < (map (lambda (square) (+ (car square) (* stride (cdr square)))) squares))))
    (map (lambda (offset) (- offset (car offsets))) (cdr offsets))))

(define (turned squares) (map (lambda (square) (cons (- (cdr square)) (car square))) squares))
(define (flipped squares) (map (lambda (square) (cons (- (car square)) (cdr square))) squares))

(define (shapes rows)
  (let ((turns (unfold (lambda (state) (= (car state) 4))
                       cdr
                       (lambda (state) (cons (+ (car state) 1) (turned (cdr state))))
                       (cons 0 (squares rows)))))
    (delete-duplicates (map shape (append turns (map flipped turns))))))

(define names (list->vector (map car pictures)))
(define shapes-of (list->vector (map (lambda (picture) (shapes (cdr picture))) pictures)))

;;; The search fills the first empty square in every way.

(define used (make-vector 12 #f))
(define placements 0)
(define solutions '())

(define (fits? shape at)
  (or (null? shape)
      (and (char=? (string-ref board (+ at (car shape))) #\.) (fits? (cdr shape) at))))

(define (paint! shape at mark)
  (string-set! board at mark)
  (for-each (lambda (offset) (string-set! board (+ at offset) mark)) shape))

(define (try piece shape at)
  (set! placements (+ placements 1))
  (vector-set! used piece #t)
  (paint! shape at (vector-ref names piece))
  (fill (+ at 1))
  (paint! shape at #\.)
  (vector-set! used piece #f))

(define (fill at)
  (cond ((= at end) (set! solutions (cons (string-copy board 0 end) solutions)))
        ((char=? (string-ref board at) #\.)
         (do ((piece 0 (+ piece 1))) ((= piece 12))
           (unless (vector-ref used piece)
             (for-each (lambda (shape) (when (fits? shape at) (future (try piece shape at))))
                       (vector-ref shapes-of piece)))))
        (else (fill (+ at 1)))))

(fill 0)
(let ((first (last solutions)))
  (do ((x 0 (+ x 1))) ((= x width))
    (print (list->string (list-tabulate height (lambda (y) (string-ref first (+ x (* y stride)))))))))
(print (length solutions) " tilings, counting turns and reflections, from " placements " placements")
