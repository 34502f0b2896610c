;;; SRFI 1: searching, filtering and deleting.

;; The elements for which `keep?`, an expression in `item`, is true.
(define-syntax %keep
  (syntax-rules ()
    ((_ who (item items) keep?)
     (let loop ((rest items))
       (%if-pair (who items rest)
         (let ((item (car rest)))
           (if keep? (cons item (loop (cdr rest))) (loop (cdr rest))))
         '())))))

;; The first tail whose car makes `found?`, an expression in `item`, true; or else the empty list.
(define-syntax %seek
  (syntax-rules ()
    ((_ who (item items) found?)
     (let loop ((rest items))
       (%if-pair (who items rest)
         (let ((item (car rest)))
           (if found? rest (loop (cdr rest))))
         '())))))

;;> The elements that satisfy `wanted?`, in order.
(define (filter wanted? items) (%keep 'filter (item items) (wanted? item)))

;;> The elements that do not satisfy `unwanted?`, in order.
(define (remove unwanted? items) (%keep 'remove (item items) (not (unwanted? item))))

;;> Two values: the elements that satisfy `wanted?`, and the others, each in order.
(define (partition wanted? items)
  (let loop ((rest items) (in '()) (out '()))
    (%if-pair ('partition items rest)
      (if (wanted? (car rest))
          (loop (cdr rest) (cons (car rest) in) out)
          (loop (cdr rest) in (cons (car rest) out)))
      (values (reverse in) (reverse out)))))

;;> The first element that satisfies `wanted?`, or `#f`.
(define (find wanted? items)
  (let ((tail (%seek 'find (item items) (wanted? item))))
    (and (pair? tail) (car tail))))

;;> The first tail whose car satisfies `wanted?`, or `#f`.
(define (find-tail wanted? items)
  (let ((tail (%seek 'find-tail (item items) (wanted? item))))
    (and (pair? tail) tail)))

;;> The elements before the first that fails `wanted?`.
(define (take-while wanted? items)
  (let loop ((rest items))
    (%if-pair ('take-while items rest)
      (if (wanted? (car rest)) (cons (car rest) (loop (cdr rest))) '())
      '())))

;;> The tail that starts at the first element that fails `wanted?`.
(define (drop-while wanted? items) (%seek 'drop-while (item items) (not (wanted? item))))

;;> Two values: what `take-while` and `drop-while` give.
(define (span wanted? items) (%span 'span wanted? items))

;;> Two values: the elements before the first that satisfies `boundary?`, and the tail from there.
(define (break boundary? items) (%span 'break (lambda (item) (not (boundary? item))) items))

(define (%span who wanted? items)
  (let loop ((rest items) (taken '()))
    (if (%if-pair (who items rest) (wanted? (car rest)) #f)
        (loop (cdr rest) (cons (car rest) taken))
        (values (reverse taken) rest))))

;; `any` or `every`, by whether `connective` is `or` or `and`. The last call is a tail call.
(define-syntax %quantifier
  (syntax-rules ()
    ((_ who connective)
     (case-lambda
       ((holds? items)
        (let loop ((rest items))
          (%if-pair (who items rest)
            (if (null? (cdr rest))
                (holds? (car rest))
                (connective (holds? (car rest)) (loop (cdr rest))))
            (connective))))
       ((holds? items . others)
        (let ((lists (cons items others)))
          (let loop ((lists lists) (cars (%cars who lists '())))
            (if cars
                (let* ((tails (%cdrs lists))
                       (next (%cars who tails '())))
                  (if next
                      (connective (apply holds? cars) (loop tails next))
                      (apply holds? cars)))
                (connective)))))))))

;;> The first true value that `holds?` gives for the elements in turn, or `#f`.
(define any (%quantifier 'any or))

;;> The last value that `holds?` gives for the elements in turn if none is `#f`, or `#t` for no elements.
(define every (%quantifier 'every and))

;;> The index of the first elements that satisfy `wanted?`, or `#f`.
(define list-index
  (case-lambda
    ((wanted? items)
     (let loop ((rest items) (index 0))
       (%if-pair ('list-index items rest)
         (if (wanted? (car rest)) index (loop (cdr rest) (+ index 1)))
         #f)))
    ((wanted? items . others)
     (let loop ((lists (cons items others)) (index 0))
       (let ((cars (%cars 'list-index lists '())))
         (and cars
              (if (apply wanted? cars) index (loop (%cdrs lists) (+ index 1)))))))))

;;> The elements that are not the same as `unwanted` by `same?`, or by `equal?`.
(define delete
  (case-lambda
    ((unwanted items) (%keep 'delete (item items) (not (equal? unwanted item))))
    ((unwanted items same?) (%keep 'delete (item items) (not (same? unwanted item))))))

;;> The elements that are not the same as an earlier one by `same?`, or by `equal?`; it takes quadratic time.
(define delete-duplicates
  (case-lambda
    ((items) (%first-occurrences items %member))
    ((items same?) (%first-occurrences items (lambda (item kept) (%holds-like? same? kept item))))))

(define (%first-occurrences items seen?)
  (let loop ((rest items) (kept '()))
    (%if-pair ('delete-duplicates items rest)
      (loop (cdr rest) (if (seen? (car rest) kept) kept (cons (car rest) kept)))
      (reverse kept))))

;; As `member`, but `same?` is given the list's element first.
(define (%holds-like? same? items item)
  (any (lambda (element) (same? element item)) items))

;;> An association list with an entry for `key` in front of `entries`.
(define (alist-cons key value entries) (cons (cons key value) entries))

;;> A copy of an association list, with new pairs for its entries.
(define (alist-copy entries)
  (let loop ((rest entries))
    (%if-pair ('alist-copy entries rest)
      (cons (cons (%entry-key 'alist-copy (car rest)) (cdar rest)) (loop (cdr rest)))
      '())))

;;> The entries whose keys are not the same as `key` by `same?`, or by `equal?`.
(define alist-delete
  (case-lambda
    ((key entries) (alist-delete key entries equal?))
    ((key entries same?)
     (%keep 'alist-delete (entry entries) (not (same? key (%entry-key 'alist-delete entry)))))))

;;> The same as `filter`: it changes no pair, so use its result.
(define filter! filter)

;;> The same as `remove`: it changes no pair, so use its result.
(define remove! remove)

;;> The same as `partition`: it changes no pair, so use its result.
(define partition! partition)

;;> The same as `take-while`: it changes no pair, so use its result.
(define take-while! take-while)

;;> The same as `span`: it changes no pair, so use its result.
(define span! span)

;;> The same as `break`: it changes no pair, so use its result.
(define break! break)

;;> The same as `delete`: it changes no pair, so use its result.
(define delete! delete)

;;> The same as `delete-duplicates`: it changes no pair, so use its result.
(define delete-duplicates! delete-duplicates)

;;> The same as `alist-delete`: it changes no pair, so use its result.
(define alist-delete! alist-delete)
