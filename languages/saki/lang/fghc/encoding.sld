;;; Terms, logic variables and shared data as pi-calculus processes.
;;;
;;; A term is a process that is sent a tuple with one channel for each sort (function symbol) of the
;;; program, and answers on its own with its arguments. A variable asks the term on its channel w
;;; once, and from then on answers for it on its channel r.
(define-library (saki lang fghc encoding)
  (export make-namer make-sorts sort-of integer-sort shared-sort atom-sorts
          sort-functor sort-arity sort-writer sort-server encoding-names
          send receive call provided together after-signals definition
          read-term fresh-names encoding-definitions)
  (import (scheme base) (only (srfi 1) filter find iota map-in-order append-map) (srfi 69)
          (saki lang failure) (saki lang pi process) (only (saki lang pi reader) pi-keywords)
          (saki lang fghc term))
  (begin
    ;;; Names

    (define (identifier wish)
      (let ((name (string-map (lambda (char)
                                (if (or (char<=? #\a char #\z) (char<=? #\A char #\Z) (char<=? #\0 char #\9))
                                    char
                                    #\_))
                              wish)))
        (if (or (string=? name "") (char<=? #\0 (string-ref name 0) #\9)) (text "_" name) name)))

    ;; A procedure from pieces of text to a name like them, which is new and not one of TAKEN.
    (define (make-namer taken)
      (define used (make-hash-table))
      (for-each (lambda (name) (hash-table-set! used (text name) 2)) (append '("_") pi-keywords taken))
      (lambda pieces
        (let ((wish (identifier (apply text pieces))))
          (let try ((name wish))
            (cond ((hash-table-exists? used name)
                   (let ((number (hash-table-ref used wish)))
                     (hash-table-set! used wish (+ number 1))
                     (try (text wish "_" number))))
                  (else (hash-table-set! used name 2)
                        (string->symbol name)))))))

    (define (fresh-names stem count)
      (map (lambda (number) (string->symbol (text stem number))) (iota count 1)))

    ;; The definitions that every translation may use.
    (define encoding-names
      '(var fw matcher differ swap alloc_sd swap_sd swap_sd_in swap_sd_out open_port send
        commit_swap_sd commit_send))

    ;;; Sorts

    ;; FUNCTOR is a string for the sorts of integers and of shared data. CHANNEL is its place in the
    ;; tuple; WRITER names the process that answers once, and SERVER the one that always does.
    (define-record-type <sort>
      (make-sort functor arity channel writer server)
      sort?
      (functor sort-functor)
      (arity sort-arity)
      (channel sort-channel)
      (writer sort-writer)
      (server sort-server))

    ;; SYMBOLS are pairs of a functor and an arity.
    (define (make-sorts symbols shared-data? name!)
      (map-in-order (lambda (symbol)
                      (let ((writer (name! (cond ((equal? symbol (cons list-functor 2)) "cons")
                                                 ((eq? (car symbol) empty-list) "nil")
                                                 (else (car symbol))))))
                        (make-sort (car symbol) (cdr symbol) (string->symbol (text "is_" writer))
                                   writer (name! "rep_" writer))))
                    (append symbols '(("int" . 1)) (if shared-data? '(("sd" . 1)) '()))))

    (define (sort-of sorts functor arity)
      (find (lambda (sort) (and (equal? (sort-functor sort) functor) (= (sort-arity sort) arity))) sorts))

    (define (integer-sort sorts) (sort-of sorts "int" 1))
    (define (shared-sort sorts) (sort-of sorts "sd" 1))
    (define (atom-sorts sorts) (filter (lambda (sort) (= (sort-arity sort) 0)) sorts))

    ;;; Processes

    (define (send channel . objects)
      (make-sum (list (make-summand 'output channel objects inaction #f))))

    (define (receive channel names next)
      (make-sum (list (make-summand 'input channel names next #f))))

    (define (call name . arguments)
      (make-call name arguments #f))

    (define (provided test then otherwise)
      (make-conditional test then otherwise #f))

    (define (together . processes) (parallel processes))

    (define (after-signals signals next)
      (if (null? signals) next (receive (car signals) '() (after-signals (cdr signals) next))))

    (define (definition name parameters body)
      (make-definition name parameters body #f))

    (define (tuple sorts) (map sort-channel sorts))

    ;; Asks the term on CHANNEL what it is. (ANSWER sort) returns #f to ignore that sort, or a pair
    ;; of names for its arguments and the process to go on as.
    (define (read-term sorts channel answer)
      (let ((summands (append-map (lambda (sort)
                                    (let ((reply (answer sort)))
                                      (if reply
                                          (list (make-summand 'input (sort-channel sort) (car reply)
                                                              (cdr reply) #f))
                                          '())))
                                  sorts)))
        (if (null? summands)
            inaction
            (restrict (tuple sorts) (together (apply send channel (tuple sorts)) (make-sum summands))))))

    (define (read-sort sorts channel wanted names next)
      (read-term sorts channel (lambda (sort) (and (eq? sort wanted) (cons names next)))))

    (define (sort-definitions sorts sort)
      (let* ((parts (fresh-names "x" (sort-arity sort)))
             (answer (apply send (sort-channel sort) parts)))
        (list (definition (sort-writer sort) (cons 't parts) (receive 't (tuple sorts) answer))
              (definition (sort-server sort) (cons 'r parts)
                          (receive 'r (tuple sorts)
                                   (together answer (apply call (sort-server sort) 'r parts)))))))

    ;; Reads the terms a and b. With one sort, it goes on as (ALIKE xs ys), or for integers and
    ;; shared data as EQUAL or UNEQUAL; with two, as UNEQUAL.
    (define (compare-terms sorts alike equal unequal)
      (read-term
       sorts 'a
       (lambda (first)
         (let ((xs (fresh-names "x" (sort-arity first))))
           (cons xs
                 (read-term
                  sorts 'b
                  (lambda (second)
                    (let ((ys (fresh-names "y" (sort-arity second))))
                      (cond ((not (eq? first second)) (and (not (eq? unequal inaction)) (cons ys unequal)))
                            ((string? (sort-functor first)) (cons ys (provided '(= x1 y1) equal unequal)))
                            (else (cons ys (alike xs ys))))))))))))

    (define (equality-definitions sorts)
      (define (all-match xs ys)
        (let ((signals (fresh-names "s" (length xs))))
          (restrict signals
                    (parallel (append (map (lambda (x y signal) (call 'matcher x y signal)) xs ys signals)
                                      (list (after-signals signals (send 's))))))))
      (define (any-differs xs ys)
        (parallel (map (lambda (x y) (call 'differ x y 's)) xs ys)))
      (list (definition 'matcher '(a b s) (compare-terms sorts all-match (send 's) inaction))
            (definition 'differ '(a b s) (compare-terms sorts any-differs inaction (send 's)))))

    ;; swap[m,v] holds v, which is a variable's r channel if values are stored, or its w channel if
    ;; the right to write it is. So `swap_sd` has a form for each mode of its old value.
    (define (shared-data-definitions sorts)
      (define shared (shared-sort sorts))
      (define (new-shared-data contents)
        (together (call (sort-writer shared) 'p 'm) (call 'swap 'm contents)))
      (define (on-shared-data name commit parameters body)
        (definition name parameters
          (restrict '(g) (together (read-sort sorts 'p shared '(m) (receive 'g '() body))
                                   (apply call commit 'g parameters)))))
      (define (swap-sd name forward)
        (on-shared-data name 'commit_swap_sd '(p old next q)
                        (restrict '(r)
                                  (together (send 'm 'r 'next)
                                            (receive 'r '(v)
                                                     (together forward (call (sort-writer shared) 'q 'm)))))))
      (list (definition 'swap '(m v) (receive 'm '(r u) (together (send 'r 'v) (call 'swap 'm 'u))))
            (definition 'alloc_sd '(p) (restrict '(m dummy) (new-shared-data 'dummy)))
            (swap-sd 'swap_sd_in (call 'fw 'v 'old))
            (swap-sd 'swap_sd_out (call 'fw 'old 'v))
            (definition 'commit_swap_sd '(g p old next q) (send 'g))
            (definition 'open_port '(p z) (restrict '(m) (new-shared-data 'z)))
            (on-shared-data 'send 'commit_send '(p e)
                            (restrict '(aw ar bw br q)
                                      (together (call 'swap_sd_in 'p 'ar 'bw 'q)
                                                (call 'fw 'ar 'aw)
                                                (call (sort-writer (sort-of sorts list-functor 2)) 'aw 'e 'br)
                                                (call 'var 'bw 'br))))
            (definition 'commit_send '(g p e) (send 'g))))

    (define (encoding-definitions sorts)
      (append (append-map (lambda (sort) (sort-definitions sorts sort)) sorts)
              (list (definition 'var '(w r)
                                (read-term sorts 'w
                                           (lambda (sort)
                                             (let ((parts (fresh-names "x" (sort-arity sort))))
                                               (cons parts (apply call (sort-server sort) 'r parts))))))
                    (definition 'fw '(w r) (receive 'w (tuple sorts) (apply send 'r (tuple sorts)))))
              (equality-definitions sorts)
              (if (shared-sort sorts) (shared-data-definitions sorts) '())))))
