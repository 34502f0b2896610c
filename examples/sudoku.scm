;; Solves Sudoku puzzles, each a line of 81 characters or nine lines of 9, with . or 0 for a blank.
;;
;;   saki run examples/sudoku.scm [FILE]
;;
;; Titles, ruled lines and other fields, such as a name or a rating, are skipped, and # starts a
;; comment. It prints a line for each puzzle: its first solution, marked if there is another, or
;; "no solution".
(import (saki) (saki search) (srfi 1) (srfi 151) (input) (formats sudoku))

;; A set of digits is an integer with a bit for each. `used` is a vector of such sets: for the nine
;; rows, the nine columns and the nine boxes.
(define-record-type <cell> (make-cell row column box) cell?
  (row cell-row)
  (column cell-column)
  (box cell-box))

(define cells
  (list-tabulate 81 (lambda (index)
                      (let ((row (quotient index 9)) (column (remainder index 9)))
                        (make-cell row (+ 9 column) (+ 18 (* 3 (quotient row 3)) (quotient column 3)))))))

(define (seen-from cell used)
  (bitwise-ior (vector-ref used (cell-row cell))
               (vector-ref used (cell-column cell))
               (vector-ref used (cell-box cell))))

(define (with-digit used cell digit)
  (let ((copy (vector-copy used)) (bit (arithmetic-shift 1 (- digit 1))))
    (define (mark! unit) (vector-set! copy unit (bitwise-ior (vector-ref copy unit) bit)))
    (mark! (cell-row cell))
    (mark! (cell-column cell))
    (mark! (cell-box cell))
    copy))

;; For each set, the digits that it lacks, and how many they are.
(define missing
  (list->vector (list-tabulate 512 (lambda (set) (remove (lambda (digit) (bit-set? (- digit 1) set)) (iota 9 1))))))
(define missing-count (vector-map length missing))

(define (most-constrained blanks used)
  (let scan ((rest blanks) (best #f) (fewest 10))
    (if (or (null? rest) (<= fewest 1))
        best
        (let ((count (vector-ref missing-count (seen-from (car rest) used))))
          (if (< count fewest) (scan (cdr rest) (car rest) count) (scan (cdr rest) best fewest))))))

(define (without cell cells)
  (if (eq? cell (car cells)) (cdr cells) (cons (car cells) (without cell (cdr cells)))))

;; `filled` pairs each cell that is not blank with its digit.
(define (fill blanks used filled)
  (if (null? blanks)
      filled
      (let* ((cell (most-constrained blanks used))
             (digit (choose (vector-ref missing (seen-from cell used)))))
        (fill (without cell blanks) (with-digit used cell digit) (cons (cons cell digit) filled)))))

(define (grid->string filled)
  (list->string (map (lambda (cell) (integer->char (+ (char->integer #\0) (cdr (assq cell filled))))) cells)))

;; A list of the arguments for `fill`.
(define (grid->puzzle grid)
  (let next ((rest cells) (grid grid) (blanks '()) (used (make-vector 27 0)) (filled '()))
    (if (null? rest)
        (list (reverse blanks) used filled)
        (let ((cell (car rest)) (digit (caar grid)) (line (cdar grid)))
          (cond ((not digit) (next (cdr rest) (cdr grid) (cons cell blanks) used filled))
                ((bit-set? (- digit 1) (seen-from cell used))
                 (reject line "row " (+ (cell-row cell) 1) ", column " (- (cell-column cell) 8)
                         ": there is already a " digit " in this row, column or box"))
                (else (next (cdr rest) (cdr grid) blanks (with-digit used cell digit)
                            (cons (cons cell digit) filled))))))))

(define puzzles (par-map grid->puzzle (read-grids (input-file "sudoku.txt"))))

;; The stream stops at a second solution, however many more there are.
(define (solve puzzle)
  (let ((solutions (stream->list (solution-stream (grid->string (apply fill puzzle))) 2)))
    (cond ((null? solutions) (print "no solution"))
          ((null? (cdr solutions)) (print (car solutions)))
          (else (print (car solutions) " (not unique)")))))

;; The puzzles are solved in parallel, and so is each one. The answers still come out in order.
(par-for-each solve puzzles)
