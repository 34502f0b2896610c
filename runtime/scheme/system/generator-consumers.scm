;;; SRFI 158: using up generators.

;; `rest` may hold the most items to take.
(define (%generated-in-reverse who source rest)
  (%check-procedure who source)
  (let ((limit (%optional who rest #f)))
    (unless (null? rest) (%check-count who limit))
    (let loop ((taken 0) (items '()))
      (if (eqv? taken limit)
          items
          (%if-item (item source) (loop (+ taken 1) (cons item items)) items)))))

;;> (generator->list source [count])
;;> The list of the items of a generator, or of at most `count`.
(define (generator->list source . count) (reverse (%generated-in-reverse 'generator->list source count)))

;;> (generator->reverse-list source [count])
;;> Like `generator->list`, in reverse.
(define (generator->reverse-list source . count) (%generated-in-reverse 'generator->reverse-list source count))

;;> (generator->vector source [count])
;;> The vector of the items of a generator, or of at most `count`.
(define (generator->vector source . count)
  (reverse-list->vector (%generated-in-reverse 'generator->vector source count)))

;;> (generator->string source [count])
;;> The string of the characters of a generator, or of at most `count`.
(define (generator->string source . count)
  (%reversed->string 'generator->string (%generated-in-reverse 'generator->string source count)))

;;> Puts items into a vector from index `at`, until it is full or they run out, and returns how many.
(define (generator->vector! target at source)
  (%check-index 'generator->vector! at (%vector-size 'generator->vector! target))
  (%check-procedure 'generator->vector! source)
  (let loop ((index at))
    (if (= index (vector-length target))
        (- index at)
        (%if-item (item source) (begin (vector-set! target index item) (loop (+ index 1))) (- index at)))))

;;> Folds `(combine item ... seed)` over generators, until any of them is exhausted.
(define (generator-fold combine seed source . others)
  (apply %check-procedures 'generator-fold combine source others)
  (let loop ((state seed))
    (if (null? others)
        (%if-item (item source) (loop (combine item state)) state)
        (let ((arguments (%next-items (cons source others) (list state))))
          (if arguments (loop (apply combine arguments)) state)))))

;; Folds `(combine result seed)` over what `procedure` gives for the items, which may be anything.
(define (%fold-results who procedure source others combine seed)
  (apply %check-procedures who procedure source others)
  (if (null? others)
      (generator-fold (lambda (item state) (combine (procedure item) state)) seed source)
      (generator-fold (lambda (items state) (combine (apply procedure items) state))
                      seed
                      (apply gmap list source others))))

;;> Calls `procedure` on the items in turn, until any of the generators is exhausted.
(define (generator-for-each procedure source . others)
  (%fold-results 'generator-for-each procedure source others (lambda (result nothing) nothing) (if #f #f)))

;;> The list of what `procedure` gives for the items, until any of the generators is exhausted.
(define (generator-map->list procedure source . others)
  (reverse (%fold-results 'generator-map->list procedure source others cons '())))

;;> How many items satisfy `wanted?`.
(define (generator-count wanted? source)
  (%fold-results 'generator-count wanted? source '() (lambda (result total) (if result (+ total 1) total)) 0))

;;> The first item that satisfies `wanted?`, or `#f`.
(define (generator-find wanted? source)
  (%check-procedures 'generator-find wanted? source)
  (let ((item (%next-wanted wanted? source)))
    (and (not (eof-object? item)) item)))

;;> The first true value that `holds?` gives for an item, or `#f`.
(define (generator-any holds? source)
  (%check-procedures 'generator-any holds? source)
  (let loop ()
    (%if-item (item source) (or (holds? item) (loop)) #f)))

;;> `#f` if `holds?` is false of some item, and otherwise its last value, or `#t`.
(define (generator-every holds? source)
  (%check-procedures 'generator-every holds? source)
  (let loop ((latest #t))
    (and latest (%if-item (item source) (loop (holds? item)) latest))))

;;> What `unfolder`, a procedure like `unfold`, makes of the items; it is also given the `arguments`.
(define (generator-unfold source unfolder . arguments)
  (%check-procedures 'generator-unfold source unfolder)
  (apply unfolder eof-object? (lambda (item) item) (lambda (item) (source)) (source) arguments))
