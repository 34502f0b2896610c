;;; Immutable states of the machine: the answers so far, the goals, and the shared data that they
;;; reach. Variables become slots, numbered as they are met, and goals are put in order of shape.
(define-library (saki lang fghc state)
  (export freeze thaw state-key)
  (import (scheme base) (only (srfi 1) fold map-in-order) (only (srfi 132) list-sort)
          (saki lang concurrent search) (saki lang fghc term) (saki lang fghc program)
          (saki lang fghc machine))
  (begin
    ;; CELLS pairs the slot of each piece of shared data with its contents.
    (define-record-type <state>
      (make-state answers goals cells size)
      state?
      (answers state-answers)
      (goals state-goals)
      (cells state-cells)
      (size state-size))

    ;; Takes frozen terms, and also running ones, whose variables are alike until they are numbered.
    (define (key-with-terms terms key meter)
      (define (add reference key)
        (let ((term (dereference reference)))
          (cond ((structure? term)
                 (meter)
                 (do ((index 0 (+ index 1)) (key key (add (vector-ref term index) key)))
                     ((= index (vector-length term)) (key-with-number index (cons #\( key)))))
                ((exact-integer? term) (cons #\i (key-with-number term key)))
                ((eq? term list-functor) (cons #\. key))
                ((symbol? term) (key-with-symbol term key))
                ((slot? term) (cons #\v (key-with-number (slot-index term) key)))
                ((if (cell? term) (cell-frozen term) (variable-frozen term)) =>
                 (lambda (slot) (add slot key)))
                (else (cons #\_ key)))))
      (fold add key terms))

    (define (key-with-goal goal key meter)
      (cons #\g (key-with-number (predicate-id (job-predicate goal))
                                 (key-with-terms (job-arguments goal) key meter))))

    (define (state-key state)
      (list->string
       (fold (lambda (cell key) (cons #\c (key-with-terms (list (car cell) (cdr cell)) key values)))
             (fold (lambda (goal key) (key-with-goal goal key values))
                   (key-with-terms (state-answers state) '() values)
                   (state-goals state))
             (state-cells state))))

    (define (in-order goals)
      (if (null? (cdr goals))
          goals
          (let ((meter (make-size-meter)))
            (map cdr (list-sort (lambda (a b) (string<? (car a) (car b)))
                                (map (lambda (goal) (cons (list->string (key-with-goal goal '() meter)) goal))
                                     goals))))))

    (define (copy-goals copy goals)
      (map-in-order (lambda (goal) (make-job (job-predicate goal) (map-in-order copy (job-arguments goal))))
                    goals))

    ;; ANSWERS and GOALS, of which there is at least one, are of no use afterwards.
    (define (freeze answers goals)
      (define meter (make-size-meter))
      (define size 0)
      (define cells '())
      (define (new-slot!)
        (set! size (+ size 1))
        (make-slot (- size 1) "_"))
      (define (copy reference)
        (let ((term (dereference reference)))
          (cond ((structure? term) (meter) (map-arguments copy term))
                ((variable? term)
                 (unless (variable-frozen term) (set-variable-frozen! term (new-slot!)))
                 (variable-frozen term))
                ((cell? term)
                 (unless (cell-frozen term)
                   (set-cell-frozen! term (new-slot!))
                   (let ((contents (copy (cell-contents term))))
                     (set! cells (cons (cons (cell-frozen term) contents) cells))))
                 (cell-frozen term))
                (else term))))
      (let* ((answers (map-in-order copy answers))
             (goals (copy-goals copy (in-order goals))))
        (make-state answers goals cells size)))

    ;; Returns new answers and goals.
    (define (thaw state)
      (define frame (make-vector (state-size state) #f))
      (define (copy term) (instantiate term frame))
      (for-each (lambda (cell) (vector-set! frame (slot-index (car cell)) (make-cell #f)))
                (state-cells state))
      (for-each (lambda (cell) (set-cell-contents! (copy (car cell)) (copy (cdr cell)))) (state-cells state))
      (values (map copy (state-answers state)) (copy-goals copy (state-goals state))))))
