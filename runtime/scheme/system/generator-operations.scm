;;; SRFI 158: generators made from generators. None takes an item before it is asked for one.

;; `more` with `item` bound to the next item of `source`, or else `done`, or the end-of-file object.
(define-syntax %if-item
  (syntax-rules ()
    ((_ (item source) more) (%if-item (item source) more item))
    ((_ (item source) more done) (let ((item (source))) (if (eof-object? item) done more)))))

;; The next item of each generator in front of `tail`, or #f if one of them is exhausted.
(define (%next-items sources tail)
  (if (null? sources)
      tail
      (%if-item (item (car sources))
        (let ((others (%next-items (cdr sources) tail)))
          (and others (cons item others)))
        #f)))

;; The next item that satisfies `wanted?`, or the end-of-file object.
(define (%next-wanted wanted? source)
  (%if-item (item source) (if (wanted? item) item (%next-wanted wanted? source))))

;;> (gcons* item ... source)
;;> A generator of the items, and then of those of `source`.
(define (gcons* leading . others)
  (let ((items (drop-right (cons leading others) 1))
        (source (last (cons leading others))))
    (%check-procedure 'gcons* source)
    (lambda ()
      (if (null? items)
          (source)
          (let ((item (car items)))
            (set! items (cdr items))
            item)))))

;;> A generator of the items of each generator in turn.
(define (gappend . sources)
  (apply %check-procedures 'gappend sources)
  (lambda ()
    (let loop ()
      (if (null? sources)
          (eof-object)
          (%if-item (item (car sources)) item (begin (set! sources (cdr sources)) (loop)))))))

;;> A generator of the elements of the lists that `source` gives.
(define (gflatten source)
  (%check-procedure 'gflatten source)
  (let ((pending '()))
    (lambda ()
      (let loop ((items pending))
        (%if-pair ('gflatten items items)
          (begin (set! pending (cdr items)) (car items))
          (%if-item (more source) (loop more)))))))

;;> (ggroup source size [padding])
;;> A generator of lists of `size` items. The last is filled with `padding`, or else may be shorter.
(define (ggroup source size . padding)
  (%check-procedure 'ggroup source)
  (unless (and (exact-integer? size) (> size 0)) (%wrong-type 'ggroup "a positive exact integer" size))
  (let ((filler (%optional 'ggroup padding #f)))
    (lambda ()
      (let ((group (generator->list source size)))
        (cond ((null? group) (eof-object))
              ((null? padding) group)
              (else (append group (make-list (- size (length group)) filler))))))))

(define (%merge-generators less? left right)
  ;; Each holds a list of the item that has been taken from its generator and not yet given, or #f.
  (let ((held-left #f) (held-right #f))
    (lambda ()
      (unless held-left (set! held-left (list (left))))
      (unless held-right (set! held-right (list (right))))
      (let ((a (car held-left)) (b (car held-right)))
        (cond ((eof-object? b) (set! held-left #f) a)
              ((or (eof-object? a) (less? b a)) (set! held-right #f) b)
              (else (set! held-left #f) a))))))

;;> A generator of the items of sorted generators, in order; of equal items, the leftmost comes first.
(define (gmerge less? source . others)
  (apply %check-procedures 'gmerge less? source others)
  (let merge ((sources (cons source others)) (size (+ 1 (length others))))
    (if (= size 1)
        (car sources)
        (let ((half (quotient size 2)))
          (%merge-generators less? (merge sources half) (merge (list-tail sources half) (- size half)))))))

;;> A generator of what `procedure` gives for the items, until any of the generators is exhausted.
(define (gmap procedure source . others)
  (apply %check-procedures 'gmap procedure source others)
  (if (null? others)
      (lambda () (%if-item (item source) (procedure item)))
      (let ((sources (cons source others)))
        (lambda ()
          (let ((items (%next-items sources '())))
            (if items (apply procedure items) (eof-object)))))))

;;> Like `gmap`, with a state: `(procedure item ... seed)` gives an item and the next seed.
(define (gcombine procedure seed source . others)
  (apply %check-procedures 'gcombine procedure source others)
  (lambda ()
    (let ((arguments (%next-items (cons source others) (list seed))))
      (if arguments
          (let-values (((item next) (apply procedure arguments)))
            (set! seed next)
            item)
          (eof-object)))))

;;> A generator of the items that satisfy `wanted?`.
(define (gfilter wanted? source)
  (%check-procedures 'gfilter wanted? source)
  (lambda () (%next-wanted wanted? source)))

;;> A generator of the items that do not satisfy `unwanted?`.
(define (gremove unwanted? source)
  (%check-procedures 'gremove unwanted? source)
  (gfilter (lambda (item) (not (unwanted? item))) source))

;;> Like `gfilter`, with a state: `(procedure item seed)` gives whether to keep it, and the next seed.
(define (gstate-filter procedure seed source)
  (%check-procedures 'gstate-filter procedure source)
  (gfilter (lambda (item)
             (let-values (((wanted? next) (procedure item seed)))
               (set! seed next)
               wanted?))
           source))

;;> (gtake source count [padding])
;;> A generator of at most the first `count` items, or of exactly that many if there is a `padding`.
(define (gtake source count . padding)
  (%check-procedure 'gtake source)
  (%check-count 'gtake count)
  (let ((filler (%optional 'gtake padding (eof-object))))
    (%index-generator (index 0 count) (%if-item (item source) item filler))))

;;> A generator of the items after the first `count`.
(define (gdrop source count)
  (%check-procedure 'gdrop source)
  (%check-count 'gdrop count)
  (let ((unwanted count))
    (gdrop-while (lambda (item) (set! unwanted (- unwanted 1)) (>= unwanted 0)) source)))

;;> A generator of the items before the first that does not satisfy `wanted?`.
(define (gtake-while wanted? source)
  (%check-procedures 'gtake-while wanted? source)
  (%until-exhausted (%if-item (item source) (if (wanted? item) item (eof-object)))))

;;> A generator of the items from the first that does not satisfy `unwanted?`.
(define (gdrop-while unwanted? source)
  (%check-procedures 'gdrop-while unwanted? source)
  (let ((dropping? #t))
    (lambda ()
      (if dropping?
          (let ((item (%next-wanted (lambda (item) (not (unwanted? item))) source)))
            (set! dropping? #f)
            item)
          (source)))))

;;> (gdelete unwanted source [same?])
;;> A generator of the items that are not the same as `unwanted` by `same?`, or by `equal?`.
(define (gdelete unwanted source . rest)
  (let ((same? (%optional 'gdelete rest equal?)))
    (%check-procedures 'gdelete source same?)
    (gfilter (lambda (item) (not (same? unwanted item))) source)))

;;> (gdelete-neighbor-dups source [same?])
;;> A generator of the first of each run of items that are the same by `same?`, or by `equal?`.
(define (gdelete-neighbor-dups source . rest)
  (let ((same? (%optional 'gdelete-neighbor-dups rest equal?)))
    (%check-procedures 'gdelete-neighbor-dups source same?)
    (gstate-filter (lambda (item kept)
                     (if (and kept (same? (car kept) item)) (values #f kept) (values #t (list item))))
                   #f
                   source)))

;;> A generator of the items at the positions that `indices` gives, which must increase.
(define (gindex source indices)
  (%check-procedures 'gindex source indices)
  (let ((position 0))
    (%until-exhausted
     (%if-item (index indices)
       (begin
         (unless (and (exact-integer? index) (>= index position))
           (%wrong-type 'gindex (string-append "an index from " (number->string position)) index))
         (%next-wanted (lambda (item) (set! position (+ position 1)) (> position index)) source))))))

;;> A generator of the items for which `truths` gives a true value.
(define (gselect source truths)
  (%check-procedures 'gselect source truths)
  (lambda ()
    (let loop ()
      (%if-item (item source)
        (%if-item (wanted? truths) (if wanted? item (loop)))))))
