;;; The higher-order list procedures of R7RS, and the means of walking lists that SRFI 1 shares.
;;;
;;; No result is built by mutation, so a continuation that re-enters a procedure leaves its earlier
;;; results alone.

;; `more` if `rest` is a pair, and `done` if it ends the list `items`.
(define-syntax %if-pair
  (syntax-rules ()
    ((_ (who items rest) more done)
     (cond ((pair? rest) more)
           ((null? rest) done)
           (else (%not-a-list who items))))))

;; The cars of `lists` in front of `tail`, or #f if one of the lists has ended.
(define (%cars who lists tail)
  (if (null? lists)
      tail
      (let ((items (car lists)))
        (%if-pair (who items items)
          (let ((others (%cars who (cdr lists) tail)))
            (and others (cons (car items) others)))
          #f))))

(define (%cdrs lists)
  (if (null? lists)
      '()
      (cons (cdar lists) (%cdrs (cdr lists)))))

;;> The list of what `procedure` gives for the elements in turn, as far as the shortest list goes.
(define map
  (case-lambda
    ((procedure items)
     (let loop ((rest items))
       (%if-pair ('map items rest)
         (cons (procedure (car rest)) (loop (cdr rest)))
         '())))
    ((procedure lefts rights)
     (let loop ((left lefts) (right rights))
       (%if-pair ('map lefts left)
         (%if-pair ('map rights right)
           (cons (procedure (car left) (car right)) (loop (cdr left) (cdr right)))
           '())
         '())))
    ((procedure items . others)
     (%map-across 'map procedure (cons items others)))))

(define (%map-across who procedure lists)
  (let ((cars (%cars who lists '())))
    (if cars
        (cons (apply procedure cars) (%map-across who procedure (%cdrs lists)))
        '())))

;;> Calls `procedure` on the elements in turn, as far as the shortest list goes.
(define for-each
  (case-lambda
    ((procedure items)
     (let loop ((rest items))
       (%if-pair ('for-each items rest)
         (begin (procedure (car rest)) (loop (cdr rest)))
         (if #f #f))))
    ((procedure lefts rights)
     (let loop ((left lefts) (right rights))
       (%if-pair ('for-each lefts left)
         (%if-pair ('for-each rights right)
           (begin (procedure (car left) (car right)) (loop (cdr left) (cdr right)))
           (if #f #f))
         (if #f #f))))
    ((procedure items . others)
     (let loop ((lists (cons items others)))
       (let ((cars (%cars 'for-each lists '())))
         (when cars
           (apply procedure cars)
           (loop (%cdrs lists))))))))

;;> The first tail of a list whose car is the same as `item` by `same?`, or by `equal?`; or `#f`.
(define member
  (case-lambda
    ((item items) (%member item items))
    ((item items same?)
     (let loop ((rest items))
       (%if-pair ('member items rest)
         (if (same? item (car rest)) rest (loop (cdr rest)))
         #f)))))

;;> The first pair of an association list whose car is `key` by `same?`, or by `equal?`; or `#f`.
(define assoc
  (case-lambda
    ((key entries) (%assoc key entries))
    ((key entries same?)
     (let loop ((rest entries))
       (%if-pair ('assoc entries rest)
         (if (same? key (%entry-key 'assoc (car rest))) (car rest) (loop (cdr rest)))
         #f)))))

(define (%entry-key who entry)
  (if (pair? entry) (car entry) (%wrong-type who "a pair in the association list" entry)))

;;> Changes the element of a list at `index`.
(define (list-set! items index value)
  (let ((tail (%drop 'list-set! items index)))
    (if (pair? tail) (set-car! tail value) (%too-short 'list-set! items index))))

(define (%drop who items count)
  (%check-count who count)
  (let loop ((rest items) (left count))
    (cond ((= left 0) rest)
          ((pair? rest) (loop (cdr rest) (- left 1)))
          (else (%too-short who items count)))))

(define (%too-short who items count)
  (%complain who (string-append "the list is too short for " (number->string count) ":") items))
