;;; Terms of Flat GHC, and how they are written.
;;;
;;; A term is an integer, an atom (a symbol), a structure (a vector of a functor and arguments) or
;;; a variable. The variables of a clause are slots; those of a running goal are logic variables.
(define-library (saki lang fghc term)
  (export make-term structure? term-functor term-arguments term-arity map-arguments
          empty-list list-functor outstream make-list-term list-cell?
          make-slot slot? slot-index slot-name term-slots instantiate
          make-variable variable? set-variable-value!
          variable-waiting set-variable-waiting! variable-frozen set-variable-frozen! dereference
          make-cell cell? cell-contents set-cell-contents! cell-frozen set-cell-frozen!
          term-operators variable-name? term->string bounded-term->string indicator
          max-term-size make-size-meter reach-size-bound)
  (import (scheme base) (scheme char) (only (srfi 1) every fold-right)
          (saki lang failure) (saki lang concurrent arithmetic)
          (only (saki lang concurrent search) reach-bound))
  (begin
    ;; With no ARGUMENTS, FUNCTOR is the term, and may be an integer.
    (define (make-term functor arguments)
      (if (null? arguments) functor (list->vector (cons functor arguments))))

    (define (structure? term) (vector? term))
    (define (term-functor term) (if (structure? term) (vector-ref term 0) term))
    (define (term-arguments term) (if (structure? term) (vector->list term 1) '()))
    (define (term-arity term) (if (structure? term) (- (vector-length term) 1) 0))

    ;; From left to right.
    (define (map-arguments change structure)
      (let ((copy (vector-copy structure)))
        (do ((index 1 (+ index 1))) ((= index (vector-length copy)) copy)
          (vector-set! copy index (change (vector-ref structure index))))))

    (define empty-list (string->symbol "[]"))
    (define list-functor (string->symbol "."))

    ;; The name of KL1's predicate that prints.
    (define outstream (string->symbol "io:outstream"))

    (define (make-list-term items tail)
      (fold-right (lambda (item rest) (vector list-functor item rest)) tail items))

    (define (list-cell? term)
      (and (eq? (term-functor term) list-functor) (= (term-arity term) 2)))

    (define-record-type <slot>
      (make-slot index name)
      slot?
      (index slot-index)
      (name slot-name))

    ;; One for each occurrence.
    (define (term-slots term)
      (let collect ((term term) (later '()))
        (if (slot? term) (cons term later) (fold-right collect later (term-arguments term)))))

    ;; VALUE is #f until it is bound. FROZEN is its slot in the state being frozen.
    (define-record-type <variable>
      (variable value waiting frozen)
      variable?
      (value variable-value set-variable-value!)
      (waiting variable-waiting set-variable-waiting!)
      (frozen variable-frozen set-variable-frozen!))

    (define (make-variable) (variable #f '() #f))

    (define (dereference term)
      (if (and (variable? term) (variable-value term)) (dereference (variable-value term)) term))

    ;; Shared data, which `swap_sd` overwrites.
    (define-record-type <cell>
      (cell contents frozen)
      cell?
      (contents cell-contents set-cell-contents!)
      (frozen cell-frozen set-cell-frozen!))

    (define (make-cell contents) (cell contents #f))

    ;; TEMPLATE with each slot taken from FRAME, where an empty one gets a new variable.
    (define (instantiate template frame)
      (cond ((slot? template)
             (or (vector-ref frame (slot-index template))
                 (let ((variable (make-variable)))
                   (vector-set! frame (slot-index template) variable)
                   variable)))
            ((structure? template) (map-arguments (lambda (part) (instantiate part frame)) template))
            (else template)))

    ;;; There is no occurs check, so every walk over a running term is bounded.

    (define max-term-size 1000000)

    (define (reach-size-bound)
      (reach-bound "a term is cyclic, or passed the bound of " max-term-size " symbols"))

    ;; A procedure to call at each structure of a walk.
    (define (make-size-meter)
      (let ((room max-term-size))
        (lambda ()
          (set! room (- room 1))
          (when (< room 0) (reach-size-bound)))))

    ;;; Writing

    ;; Rows for `parse-operators`.
    (define term-operators
      (append (map (lambda (name) (list name 1 'none))
                   '("=" "\\=" ":=" "is" "<" ">" "=<" ">=" "=:=" "=\\="))
              arithmetic-operators))

    (define (variable-name? name)
      (or (char-upper-case? (string-ref name 0)) (char=? (string-ref name 0) #\_)))

    (define (atom->string atom)
      (let* ((name (symbol->string atom)) (chars (string->list name)))
        (if (or (eq? atom empty-list) (eq? atom outstream)
                (and (pair? chars) (char-alphabetic? (car chars)) (not (variable-name? name))
                     (every (lambda (char)
                              (or (char-alphabetic? char) (char<=? #\0 char #\9) (char=? char #\_)))
                            chars)))
            name
            (text "'" (join "" (map (lambda (char) (if (char=? char #\') "''" char)) chars)) "'"))))

    (define (indicator name arity)
      (text (if (assoc (text name) term-operators) name (atom->string name)) "/" arity))

    ;; (NAME-OF variable) names a logic variable. Past ROOM symbols, the rest is written as "..."
    ;; after a call of OVERFLOW.
    (define (bounded-term->string term name-of room overflow)
      (define port (open-output-string))
      (define (put string) (write-string string port))
      (define (full?)
        (set! room (- room 1))
        (and (< room 0) (begin (overflow) (put "...") #t)))
      (define (put-elements cell)
        (put-term (vector-ref cell 1) 0)
        (let ((tail (dereference (vector-ref cell 2))))
          (cond ((eq? tail empty-list))
                ((and (list-cell? tail) (> room 0)) (put ",") (put-elements tail))
                (else (put "|") (put-term tail 0)))))
      (define (put-operation term row lowest)
        (let ((precedence (cadr row)))
          (when (< precedence lowest) (put "("))
          (put-term (vector-ref term 1) (if (eq? (list-ref row 2) 'left) precedence (+ precedence 1)))
          (put (text " " (car row) " "))
          (put-term (vector-ref term 2) (+ precedence 1))
          (when (< precedence lowest) (put ")"))))
      (define (put-term reference lowest)
        (let ((term (dereference reference)))
          (cond ((full?))
                ((exact-integer? term) (put (number->string term)))
                ((symbol? term) (put (atom->string term)))
                ((slot? term) (put (slot-name term)))
                ((variable? term) (put (name-of term)))
                ((cell? term) (put "<shared>"))
                ((list-cell? term) (put "[") (put-elements term) (put "]"))
                ((and (= (term-arity term) 2) (assoc (symbol->string (term-functor term)) term-operators))
                 => (lambda (row) (put-operation term row lowest)))
                (else (put (atom->string (term-functor term)))
                      (do ((index 1 (+ index 1))) ((= index (vector-length term)) (put ")"))
                        (put (if (= index 1) "(" ","))
                        (put-term (vector-ref term index) 0))))))
      (put-term term 0)
      (get-output-string port))

    (define (term->string term)
      (bounded-term->string term (lambda (variable) "_") max-term-size reach-size-bound))))
