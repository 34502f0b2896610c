;; Solves 15-puzzles in the fewest moves, by IDA* with the Manhattan distance.
;;
;;   saki run examples/fifteen.scm [FILE]
;;
;; A puzzle is its 16 tiles row by row, with 0, _ or . for the blank: on four lines, or on one, where
;; a serial number may come first. Titles are skipped, and # starts a comment.
;;
;; Two goals are in use, with the blank first or last and the tiles in order. Every arrangement can
;; reach exactly one of them, so that is its goal. The moves printed are those of the blank.
;; Each limit on their number is reported on standard error, as the search gets to it.
(import (saki) (saki search) (srfi 1) (input))

(define (steps-between a b)
  (+ (abs (- (quotient a 4) (quotient b 4))) (abs (- (remainder a 4) (remainder b 4)))))

;; For each square, the moves from it: pairs of the square reached and a letter.
(define moves
  (list->vector
   (list-tabulate 16 (lambda (square)
                       (filter (lambda (move) (and (<= 0 (car move) 15) (= (steps-between square (car move)) 1)))
                               (map (lambda (offset letter) (cons (+ square offset) letter))
                                    '(-4 -1 1 4) '(#\U #\L #\R #\D)))))))

;; A move is a swap, and takes the blank one step. So the parities of the two change together.
(define (reaches-blank-first? tiles)
  (even? (pair-fold (lambda (rest total) (+ total (count (lambda (tile) (< tile (car rest))) rest)))
                    (steps-between 0 (list-index zero? tiles))
                    tiles)))

(define (solve tiles)
  (define blank-first? (reaches-blank-first? tiles))
  (define distances
    (apply bytevector (list-tabulate 256 (lambda (index)
                                           (let ((tile (quotient index 16)) (square (remainder index 16)))
                                             (if (= tile 0) 0 (steps-between square (if blank-first? tile (- tile 1)))))))))
  (define (distance tile square) (bytevector-u8-ref distances (+ (* tile 16) square)))
  (define estimate (fold + 0 (map distance tiles (iota 16))))
  (define nodes (make-counter))

  ;; `allowed` moves remain, and at least `needed` of them are needed.
  (define (slide board blank previous needed allowed path)
    (define (needed-after move)
      (let ((tile (bytevector-u8-ref board (car move))))
        (+ needed (- (distance tile blank) (distance tile (car move))))))
    (define (promising moves)
      (cond ((null? moves) '())
            ((or (eqv? (caar moves) previous) (>= (needed-after (car moves)) allowed)) (promising (cdr moves)))
            (else (cons (car moves) (promising (cdr moves))))))
    (counter-add! nodes 1)
    (if (= needed 0)
        (list->string (reverse path))
        (let* ((move (choose (promising (vector-ref moves blank))))
               (next (bytevector-copy board)))
          (bytevector-u8-set! next blank (bytevector-u8-ref board (car move)))
          (bytevector-u8-set! next (car move) 0)
          (slide next (car move) blank (needed-after move) (- allowed 1) (cons (cdr move) path)))))

  ;; The length of every solution has the parity of the estimate.
  (define (deepen limit)
    (report "trying " limit " moves")
    (if (choose '(#t #f))
        (slide (apply bytevector tiles) (list-index zero? tiles) #f estimate limit '())
        (deepen (+ limit 2))))

  (let ((path (first-solution (deepen estimate))))
    (print "blank " (if blank-first? "first" "last") ", nodes " (counter-value nodes)
           ", moves " (string-length path) ": " path)))

(define (fields line) (line-words line #\, #\; #\: #\| #\" #\[ #\] #\{ #\} #\( #\)))

(define (line-numbers line)
  (map (lambda (word) (if (member word '("_" "__" "." "-" "*")) 0 (line-integer line word "a tile")))
       (fields line)))

;; A title, a ruled line or an empty row of a spreadsheet. A line with tiles enough is none of them.
(define (decoration? line)
  (let ((numbers (count string->number (fields line))))
    (or (= numbers 0) (and (title? line) (< numbers 4)))))

;; Adds the tiles of a line to those before it.
(define (add-tiles line tiles before)
  (fold (lambda (tile before)
          (cond ((not (<= 0 tile 15)) (reject line "tile " tile " is not from 0 to 15"))
                ((memv tile before) (reject line "tile " tile " is given twice"))
                (else (append before (list tile)))))
        before tiles))

(define (read-puzzles lines)
  (let next ((lines lines) (tiles '()))
    (let* ((line (car lines))
           (numbers (line-numbers line))
           (count (length numbers))
           (tiles (cond ((= count 4) (add-tiles line numbers tiles))
                        ((pair? tiles) (reject line "expected a row of 4 tiles, got " count))
                        ((<= 16 count 17) (add-tiles line (take-right numbers 16) '()))
                        (else (reject line "expected 16 tiles or a row of 4, got " count)))))
      (cond ((= (length tiles) 16) (cons tiles (if (null? (cdr lines)) '() (next (cdr lines) '()))))
            ((null? (cdr lines)) (reject line "the file ends in the middle of a puzzle"))
            (else (next (cdr lines) tiles))))))

(for-each solve (read-puzzles (data-lines decoration? (read-lines (input-file "fifteen.txt") #\#))))
