;; Solves positions of Connect Four, by searching the game tree to its end.
;;
;;   saki run examples/connect-four.scm [FILE]
;;
;; A position is a line that starts with the columns played so far, as digits from 1 to 7. Titles are
;; skipped, and # starts a comment. For each position, it prints how the player to move fares, and a
;; column that does that well.
;; There is no table of known positions, so one with fewer than about 16 discs takes long.
(import (saki) (saki search) (srfi 1) (srfi 151) (input))

;; A set of squares is an integer with seven bits for each column, bottom first. The seventh is
;; always clear, so that no line wraps round into the next column.
(define (column-squares column) (arithmetic-shift #b111111 (* 7 (- column 1))))
(define board (apply + (map column-squares (iota 7 1))))
(define bottom-row (quotient board #b111111))
(define centre-first (map column-squares '(4 3 5 2 6 1 7)))

(define (playable taken) (bitwise-and (+ taken bottom-row) board))

;; The squares that would complete four of the discs in a line whose squares are `step` bits apart.
(define (line-ends discs step)
  (define (after squares) (bitwise-and (arithmetic-shift squares step) board))
  (define (before squares) (arithmetic-shift squares (- step)))
  (let* ((after-1 (after discs))
         (after-2 (bitwise-and after-1 (after after-1)))
         (before-1 (before discs))
         (before-2 (bitwise-and before-1 (before before-1))))
    (bitwise-ior (bitwise-and after-2 (bitwise-ior (after after-2) before-1))
                 (bitwise-and before-2 (bitwise-ior (before before-2) after-1)))))

(define (winning-squares discs taken)
  (bitwise-and (bitwise-ior (line-ends discs 1) (line-ends discs 6) (line-ends discs 7) (line-ends discs 8))
               (- board taken)))

(define (each-square squares)
  (let collect ((columns centre-first))
    (if (null? columns)
        '()
        (let ((square (bitwise-and squares (car columns))))
          (if (= square 0) (collect (cdr columns)) (cons square (collect (cdr columns))))))))

;; The moves after which the opponent cannot win at once.
(define (safe-moves theirs taken)
  (let* ((threats (winning-squares theirs taken))
         (forced (bitwise-and threats (playable taken))))
    (if (> (bit-count forced) 1)
        '()
        (each-square (bitwise-and (if (= forced 0) (playable taken) forced)
                                  (bitwise-not (arithmetic-shift threats -1)))))))

;; Moves that make more threats come first.
(define (best-first moves mine taken)
  (define (insert move score ranked)
    (if (and (pair? ranked) (> (cdar ranked) score))
        (cons (car ranked) (insert move score (cdr ranked)))
        (cons (cons move score) ranked)))
  (let rank ((moves moves))
    (if (null? moves)
        '()
        (let ((move (car moves)))
          (insert move (bit-count (winning-squares (+ mine move) (+ taken move))) (rank (cdr moves)))))))

;; A move that wins, or at least draws if `draw-will-do?`, or else #f; #t for such a draw on a full
;; board. The player to move has no win at once. This is alpha-beta with a null window.
(define (good-move mine taken draw-will-do?)
  (define theirs (- taken mine))
  (define (good? ranked)
    (not (good-move theirs (+ taken (car ranked)) (not draw-will-do?))))
  (if (= taken board)
      draw-will-do?
      ;; The first move is usually good if any is, so the others are only worth starting after it.
      (let* ((moves (best-first (safe-moves theirs taken) mine taken))
             (found (and (pair? moves) (if (good? (car moves)) (car moves) (par-find good? (cdr moves))))))
        (and found (car found)))))

(define (verdict mine taken)
  (define (column square) (number->string (+ 1 (quotient (first-set-bit square) 7))))
  (let ((wins (each-square (bitwise-and (winning-squares mine taken) (playable taken)))))
    (cond ((= taken board) "draws")
          ((if (pair? wins) (car wins) (good-move mine taken #f))
           => (lambda (square) (string-append "wins by column " (column square))))
          ((good-move mine taken #t) => (lambda (square) (string-append "draws by column " (column square))))
          (else "loses"))))

(define (fields line) (line-words line #\, #\; #\"))

;; A title, or an empty row of a spreadsheet.
(define (decoration? line)
  (or (null? (fields line))
      (and (title? line) (not (char-numeric? (string-ref (car (fields line)) 0))))))

;; The first word, or the digits that start the line one by one, as in "4, 4, 5".
(define (line-moves line)
  (let ((singles (take-while (lambda (word) (= (string-length word) 1)) (fields line))))
    (if (> (length singles) 2) (apply string-append singles) (car (fields line)))))

;; A list of the moves as written, the discs of the player to move, and all the discs.
(define (read-position line)
  (define moves (line-moves line))
  (let play ((index 0) (mine 0) (taken 0))
    (if (= index (string-length moves))
        (list moves mine taken)
        (let ((char (string-ref moves index)))
          (define (complain . cause) (apply reject line "move " (+ index 1) ": " cause))
          (unless (char<=? #\1 char #\7) (complain "expected a column from 1 to 7, got \"" char "\""))
          (let ((square (bitwise-and (playable taken) (column-squares (digit-value char)))))
            (cond ((= square 0) (complain "column " char " is full"))
                  ((any-bit-set? square (winning-squares mine taken)) (complain "this ends the game"))
                  (else (play (+ index 1) (- taken mine) (+ taken square)))))))))

(par-for-each (lambda (position) (print (car position) " " (apply verdict (cdr position))))
              (map read-position (data-lines decoration? (read-lines (input-file "connect-four.txt") #\#))))
