;;; Reads a symmetric travelling-salesman problem in the TSPLIB format.
(define-library (formats tsplib)
  (export read-tsp)
  (import (scheme base) (scheme char) (scheme inexact) (srfi 1) (input))
  (begin
    ;; Far more than an exact search can finish, and few enough for a full matrix.
    (define most-cities 1000)

    ;;; A file is a run of entries: a keyword, and the words up to the next one. Each word is
    ;;; paired with its line.

    (define-record-type <entry> (make-entry keyword line words) entry?
      (keyword entry-keyword)
      (line entry-line)
      (words entry-words))

    (define sections '("NODE_COORD_SECTION" "EDGE_WEIGHT_SECTION" "DISPLAY_DATA_SECTION" "TOUR_SECTION"))
    (define settings '("NAME" "TYPE" "COMMENT" "DIMENSION" "EDGE_WEIGHT_TYPE" "EDGE_WEIGHT_FORMAT"
                       "NODE_COORD_TYPE" "DISPLAY_DATA_TYPE"))

    (define (fields line) (line-words line #\:))
    (define (line-keyword line)
      (let ((words (fields line)))
        (and (pair? words) (char-alphabetic? (string-ref (car words) 0)) (string-upcase (car words)))))

    (define (read-entries lines)
      (define (located line) (map (lambda (word) (cons word line)) (fields line)))
      (if (or (null? lines) (equal? (line-keyword (car lines)) "EOF"))
          '()
          (let*-values (((line) (car lines))
                        ((keyword) (line-keyword line))
                        ((data rest) (if (member keyword sections)
                                         (break line-keyword (cdr lines))
                                         (values '() (cdr lines)))))
            (cond ((not keyword) (reject line "expected a keyword, such as NODE_COORD_SECTION, before this"))
                  ((not (or (member keyword sections) (member keyword settings)))
                   (reject line "the keyword " keyword " is unknown or not supported")))
            (let ((entry (make-entry keyword line (cdr (append-map located (cons line data))))))
              ;; The type says best why the file of another kind of problem will not do.
              (when (equal? keyword "TYPE") (look-up entry '(("TSP"))))
              (cons entry (read-entries rest))))))

    ;; The first word only: some published types are followed by a remark.
    (define (entry-value entry)
      (if (null? (entry-words entry))
          (reject (entry-line entry) (entry-keyword entry) " has no value")
          (string-upcase (caar (entry-words entry)))))

    (define (look-up entry table)
      (or (assoc (entry-value entry) table)
          (apply reject (entry-line entry) (entry-keyword entry) " " (entry-value entry)
                 " is not supported; expected " (cdr (append-map (lambda (row) (list ", " (car row))) table)))))

    (define (section-words section count)
      (let* ((words (entry-words section)) (found (length words)))
        (cond ((< found count)
               (reject (if (null? words) (entry-line section) (cdr (last words)))
                       (entry-keyword section) " ends after " found " of its " count " numbers"))
              ((> found count)
               (reject (cdr (list-ref words count))
                       (entry-keyword section) " has more than the " count " numbers that DIMENSION implies"))
              (else words))))

    (define (word-number word)
      (let ((number (and (every (lambda (char) (memv char (string->list "0123456789+-.eE"))) (string->list (car word)))
                         (string->number (car word)))))
        (if (and number (< (abs number) 1e15))
            number
            (reject (cdr word) "expected a number of up to 15 digits, got \"" (car word) "\""))))

    ;;; Distances between points, which are pairs. TSPLIB fixes every rounding, and its own pi.

    (define (squared-distance a b)
      (+ (square (- (car a) (car b))) (square (- (cdr a) (cdr b)))))

    ;; The fraction of a coordinate counts minutes.
    (define (radians coordinate)
      (let ((degrees (truncate coordinate)))
        (/ (* 3.141592 (+ degrees (/ (* 5 (- coordinate degrees)) 3))) 180)))

    (define (kilometres a b)
      (let ((across (cos (- (radians (cdr a)) (radians (cdr b)))))
            (apart (cos (- (radians (car a)) (radians (car b)))))
            (together (cos (+ (radians (car a)) (radians (car b))))))
        (floor (+ 1 (* 6378.388 (acos (max -1 (min 1 (/ (- (* (+ 1 across) apart) (* (- 1 across) together)) 2)))))))))

    (define metrics
      `(("EUC_2D" . ,(lambda (a b) (floor (+ (sqrt (squared-distance a b)) 0.5))))
        ("CEIL_2D" . ,(lambda (a b) (ceiling (sqrt (squared-distance a b)))))
        ("ATT" . ,(lambda (a b) (ceiling (sqrt (/ (squared-distance a b) 10)))))
        ("GEO" . ,kilometres)
        ("EXPLICIT" . #f)))

    (define (read-points section size)
      (define points (make-vector size #f))
      (let check ((words (entry-words section)))
        (unless (null? words)
          (let-values (((same rest) (span (lambda (word) (eq? (cdr word) (cdar words))) words)))
            (unless (= (length same) 3) (reject (cdar words) "expected a city's number and two coordinates"))
            (check rest))))
      (do ((words (section-words section (* 3 size)) (drop words 3))) ((null? words) points)
        (let* ((line (cdar words)) (city (line-integer line (caar words) "a city's number")))
          (unless (<= 1 city size) (reject line "city " city " is not from 1 to " size))
          (when (vector-ref points (- city 1)) (reject line "city " city " is given twice"))
          (vector-set! points (- city 1)
                       (cons (inexact (word-number (second words))) (inexact (word-number (third words))))))))

    ;;; Explicit distances. A format is a test of row and column for the cells that it lists. One
    ;;; triangle by columns is the other by rows, since the matrix is symmetric.

    (define formats
      `(("FULL_MATRIX" . ,(lambda (row column) #t))
        ("UPPER_ROW" . ,<) ("LOWER_ROW" . ,>) ("UPPER_DIAG_ROW" . ,<=) ("LOWER_DIAG_ROW" . ,>=)
        ("UPPER_COL" . ,>) ("LOWER_COL" . ,<) ("UPPER_DIAG_COL" . ,>=) ("LOWER_DIAG_COL" . ,<=)))

    (define (cells size listed?)
      (append-map (lambda (row)
                    (filter-map (lambda (column) (and (listed? row column) (cons row column))) (iota size)))
                  (iota size)))

    (define (read-weights section size listed?)
      (let ((matrix (make-vector (* size size) #f)) (listed (cells size listed?)))
        (for-each (lambda (cell word)
                    (let* ((weight (word-number word))
                           (index (+ (* (car cell) size) (cdr cell)))
                           (mirrored (vector-ref matrix index)))
                      (unless (integer? weight) (reject (cdr word) "the distance " weight " is not a whole number"))
                      (when (and mirrored (not (= mirrored weight)))
                        (reject (cdr word) "the distance from " (+ (car cell) 1) " to " (+ (cdr cell) 1) " is "
                                weight ", but the way back is " mirrored))
                      (vector-set! matrix index weight)
                      (vector-set! matrix (+ (* (cdr cell) size) (car cell)) weight)))
                  listed (section-words section (length listed)))
        (lambda (a b) (vector-ref matrix (+ (* a size) b)))))

    ;; Two values: the number of cities, and their distances as a vector, row by row.
    (define (read-tsp file)
      (define lines (read-lines file))
      (define entries (read-entries lines))
      (define (entry keyword)
        (let ((found (filter (lambda (entry) (equal? (entry-keyword entry) keyword)) entries)))
          (cond ((null? found) (reject (last lines) "the file ends with no " keyword))
                ((pair? (cdr found)) (reject (entry-line (cadr found)) keyword " is given twice"))
                (else (car found)))))
      (define size
        (let* ((dimension (entry "DIMENSION"))
               (size (line-integer (entry-line dimension) (entry-value dimension) "the number of cities")))
          (if (<= 1 size most-cities)
              size
              (reject (entry-line dimension) "DIMENSION must be from 1 to " most-cities))))
      (define distance
        (let ((metric (cdr (look-up (entry "EDGE_WEIGHT_TYPE") metrics))))
          (if metric
              (let ((points (read-points (entry "NODE_COORD_SECTION") size)))
                (lambda (a b) (metric (vector-ref points a) (vector-ref points b))))
              (read-weights (entry "EDGE_WEIGHT_SECTION") size (cdr (look-up (entry "EDGE_WEIGHT_FORMAT") formats))))))
      (values size
              (list->vector (map (lambda (cell) (if (= (car cell) (cdr cell)) 0 (exact (distance (car cell) (cdr cell)))))
                                 (cells size (lambda (row column) #t))))))))
