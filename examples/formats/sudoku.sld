;;; Reads a collection of Sudoku puzzles, each on one line or on nine.
(define-library (formats sudoku)
  (export read-grids)
  (import (scheme base) (scheme char) (srfi 1) (input))
  (begin
    (define (digit? char) (char<=? #\0 char #\9))
    (define (digit-or-dot? char) (or (digit? char) (char=? char #\.)))

    ;; What stands between the squares of a row, and between the boxes of a drawn grid.
    (define (separator? char)
      (or (memv char '(#\, #\; #\: #\| #\! #\" #\' #\[ #\] #\{ #\} #\( #\)))
          (char<=? #\x2500 char #\x257F)))

    (define (fields line) (line-words line separator?))

    (define (whole? squares) (memv (length squares) '(9 81)))

    ;; A spreadsheet leaves the cell of a blank square empty. It is given as a space.
    (define (spreadsheet-squares line)
      (define (between delimiter)
        (let next ((chars (string->list (line-text line))) (square #\space) (squares '()))
          (cond ((null? chars) (reverse (cons square squares)))
                ((char=? (car chars) delimiter) (next (cdr chars) #\space (cons square squares)))
                ((memv (car chars) '(#\space #\")) (next (cdr chars) square squares))
                ((char=? square #\space) (next (cdr chars) (car chars) squares))
                (else '()))))
      (find whole? (map between '(#\, #\; #\tab))))

    ;; A puzzle in one word, perhaps of the wrong length. The line's other words may be anything.
    (define (puzzle-word line)
      (let ((words (filter (lambda (word) (> (string-length word) 20)) (fields line))))
        (or (find (lambda (word) (= (string-length word) 81)) words)
            (find (lambda (word) (> (* 2 (count digit-or-dot? (string->list word))) (string-length word))) words))))

    (define (line-squares line)
      (cond ((puzzle-word line) => string->list)
            ((spreadsheet-squares line))
            (else (append-map string->list (fields line)))))

    ;; A line, and the characters on it that may be squares.
    (define-record-type <row> (make-row line squares) row?
      (line row-line)
      (squares row-squares))

    (define (row-length row) (length (row-squares row)))

    ;; Drops the lines that are drawn between boxes and puzzles. Nine dashes are a row instead, if
    ;; rows with digits use dashes for their blanks too.
    (define (without-rules rows)
      (define (has-digit? row) (any digit? (row-squares row)))
      (define blanks
        (fold (lambda (row blanks)
                (if (and (has-digit? row) (whole? (row-squares row)))
                    (lset-union char=? blanks (filter blank-square? (row-squares row)))
                    blanks))
              '(#\.) rows))
      (define (rule? row)
        (let ((squares (row-squares row)))
          (and (not (has-digit? row))
               (not (any char-alphabetic? squares))
               (<= (* 2 (count digit-or-dot? squares)) (length squares))
               (not (and (whole? squares) (every (lambda (char) (memv char blanks)) squares))))))
      (remove rule? rows))

    (define (blank-square? char) (memv char '(#\. #\0 #\_ #\- #\* #\x #\X #\space #\xB7)))

    ;; Whether the first of the rows names what follows: in words, by a serial number above a grid, or
    ;; by the number of puzzles that come after it.
    (define (heading? rows)
      (let* ((row (car rows)) (text (list->string (row-squares row))))
        (cond ((puzzle-word (row-line row))
               (and (title? (row-line row)) (not (any digit-or-dot? (row-squares row)))))
              ((title? (row-line row)) (not (every (lambda (char) (or (digit? char) (blank-square? char)))
                                                   (row-squares row))))
              (else (and (pair? (cdr rows))
                         (not (whole? (row-squares row)))
                         (if (= (row-length (cadr rows)) 9)
                             (<= (row-length row) 4)
                             (string=? text (number->string (length (cdr rows))))))))))

    ;; The nine rows of the grid that starts here.
    (define (grid-rows rows)
      (let next ((rows rows) (found '()))
        (cond ((= (length found) 9) (reverse found))
              ((or (null? rows) (and (heading? rows) (< (count digit-or-dot? (row-squares (car rows))) 5)))
               (reject (row-line (car found)) "the grid ends after " (length found) " of its 9 rows"))
              ((= (row-length (car rows)) 9) (next (cdr rows) (cons (car rows) found)))
              (else (reject (row-line (car rows)) "expected a row of 9 squares, got " (row-length (car rows)))))))

    ;; Pairs each square of the rows with its line.
    (define (read-squares rows)
      (define (read-square char line index)
        (cons (cond ((blank-square? char) #f)
                    ((digit? char) (digit-value char))
                    (else (reject line "row " (+ (quotient index 9) 1) ", column " (+ (remainder index 9) 1)
                                  ": expected a digit or a dot, got \"" char "\"")))
              line))
      (map read-square
           (append-map row-squares rows)
           (append-map (lambda (row) (make-list (row-length row) (row-line row))) rows)
           (iota 81)))

    ;; A list of puzzles. Each has 81 pairs, of a digit or #f for a blank, and the line that it is on.
    (define (read-grids file)
      (define lines (read-lines file #\#))
      (let next ((rows (without-rules (map (lambda (line) (make-row line (line-squares line))) lines)))
                 (grids '()))
        (cond ((null? rows) (if (null? grids) (reject (last lines) "the file has no puzzle") (reverse grids)))
              ((heading? rows) (next (cdr rows) grids))
              (else
               (let ((grid (case (row-length (car rows))
                             ((81) (list (car rows)))
                             ((9) (grid-rows rows))
                             (else (reject (row-line (car rows)) "expected a puzzle of 81 characters, got "
                                           (row-length (car rows)) " (or a row of 9)")))))
                 (next (drop rows (length grid)) (cons (read-squares grid) grids)))))))))
