;;; Writes a multiset of things with anonymous names in them, so that the text does not depend
;;; on the order that they come in.
(define-library (saki lang concurrent naming)
  (export write-unordered)
  (import (scheme base) (only (srfi 1) fold span) (only (srfi 132) list-sort))
  (begin
    ;; Telling items apart can take a round for each; past this many outlines, ties are left to chance.
    (define max-outlines 20000)

    ;; Returns the items of the sorted ENTRIES whose outline no other has, and the rest.
    (define (separate entries)
      (let loop ((entries entries) (unique '()) (tied '()))
        (if (null? entries)
            (values (reverse unique) (reverse tied))
            (let-values (((same later) (span (lambda (entry) (string=? (car entry) (caar entries))) entries)))
              (if (null? (cdr same))
                  (loop later (cons (cdar same) unique) tied)
                  (loop later unique (fold cons tied (map cdr same))))))))

    ;; (WRITE! item) returns an item's text, and gives names to what has none yet. (OUTLINE item)
    ;; shows only the names given so far. Returns the texts, sorted.
    (define (write-unordered items outline write!)
      (define (write-all! items texts)
        (fold (lambda (item texts) (cons (write! item) texts)) texts items))
      (let round ((items items) (texts '()) (room max-outlines))
        (if (or (null? items) (< room 0))
            (list-sort string<? (write-all! items texts))
            (let-values (((unique tied)
                          (separate (list-sort (lambda (a b) (string<? (car a) (car b)))
                                               (map (lambda (item) (cons (outline item) item)) items))))
                         ((room) (- room (length items))))
              (if (null? unique)
                  (round (cdr tied) (write-all! (list (car tied)) texts) room)
                  (round tied (write-all! unique texts) room))))))))
