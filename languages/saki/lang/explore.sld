;;; A bounded, breadth-first explorer of state spaces.
;;;
;;; The frontier is taken a batch at a time. Three parallel passes expand the batch, add
;;; its keys to the set of those seen, and pick out what is new. Only the last, short pass that
;;; counts and reports is sequential, so results come in one order on any number of workers.
(define-library (saki lang explore)
  (export explore outcome labelled cut-off default-max-states datum-hash
          exploration-states exploration-steps exploration-depth exploration-outcomes
          exploration-bound exploration-complete? exploration-summary)
  (import (scheme base) (only (saki) future) (only (srfi 1) any count filter)
          (saki lang failure) (saki lang explore seen))
  (begin
    (define default-max-states 1000000)
    (define block-size 128)

    ;; A batch should feed every worker, yet not fill the memory when states have many moves.
    (define (next-batch-size states moves)
      (max 16 (min 2048 (quotient (* 16384 states) (+ moves 1)))))

    ;; KIND is step, outcome or cut-off.
    (define-record-type <move>
      (make-move kind label value entry)
      move?
      (kind move-kind)
      (label move-label)
      (value move-value)
      (entry move-entry))

    (define (labelled label state) (make-move 'step label state #f))
    (define (outcome value) (make-move 'outcome #f value #f))
    (define (cut-off reason) (make-move 'cut-off #f reason #f))
    (define (step? move) (eq? (move-kind move) 'step))

    ;; BOUND is #f if everything was explored, and otherwise says what was hit.
    (define-record-type <exploration>
      (make-exploration states steps depth outcomes bound)
      exploration?
      (states exploration-states)
      (steps exploration-steps)
      (depth exploration-depth)
      (outcomes exploration-outcomes)
      (bound exploration-bound))

    (define (exploration-complete? exploration)
      (not (exploration-bound exploration)))

    ;; "5 states, 7 steps", or "stopped after 5 states and 7 steps: ...".
    (define (exploration-summary exploration state-noun)
      (let ((states (counted (exploration-states exploration) state-noun))
            (steps (counted (exploration-steps exploration) "step")))
        (if (exploration-complete? exploration)
            (text states ", " steps)
            (text "stopped after " states " and " steps ": " (exploration-bound exploration)))))

    ;;; Batches are balanced trees of pairs with expansions for leaves: joining two halves
    ;;; looks at neither, so it never waits.

    (define-record-type <expansion>
      (make-expansion state moves steps news)
      expansion?
      (state expansion-state)
      (moves expansion-moves)
      (steps expansion-steps)
      (news expansion-news))

    (define (tabulate-batch make-leaf from to)
      (if (= (+ from 1) to)
          (make-leaf from)
          (let* ((middle (quotient (+ from to) 2))
                 (left (future (tabulate-batch make-leaf from middle)))
                 (right (tabulate-batch make-leaf middle to)))
            (cons left right))))

    (define (map-batch change batch)
      (if (pair? batch)
          (let* ((left (future (map-batch change (car batch))))
                 (right (map-batch change (cdr batch))))
            (cons left right))
          (change batch)))

    (define (fold-batch-right combine later batch)
      (if (pair? batch)
          (fold-batch-right combine (fold-batch-right combine later (cdr batch)) (car batch))
          (combine batch later)))

    (define (batch-entries batch)
      (fold-batch-right (lambda (expansion later)
                          (let collect ((moves (expansion-news expansion)))
                            (if (null? moves)
                                later
                                (cons (move-entry (car moves)) (collect (cdr moves))))))
                        '() batch))

    (define (find-news expansion seen)
      (make-expansion (expansion-state expansion) (expansion-moves expansion) (expansion-steps expansion)
                      (filter (lambda (move) (holds-entry? seen (move-entry move)))
                              (expansion-news expansion))))

    ;; BATCH with only the news whose entries SEEN has kept.
    (define (keep-news batch seen)
      (map-batch (lambda (expansion) (find-news expansion seen)) batch))

    ;; Neighbours share many successors. Dropping the repeats within each block, before they have
    ;; to outlive their task, spares the collector most of them.
    (define (tabulate-in-blocks make-leaf from to)
      (if (<= (- to from) block-size)
          (let ((block (tabulate-batch make-leaf from to)))
            (keep-news block (add-entries (no-entries) (batch-entries block))))
          (let* ((middle (quotient (+ from to) 2))
                 (left (future (tabulate-in-blocks make-leaf from middle)))
                 (right (tabulate-in-blocks make-leaf middle to)))
            (cons left right))))

    ;; Explores from the state START. (EXPAND state) must be pure, and returns a list of moves:
    ;;   a state, or (labelled LABEL state)  a step
    ;;   (outcome VALUE)                     a result
    ;;   (cut-off REASON)                    a branch abandoned at a bound of the caller's own
    ;; SETTINGS alternate names and values:
    ;;   key, outcome-key   pure maps to plain data, `equal?` just when two are the same
    ;;   hash               of a state's key, to a natural number; `datum-hash` by default
    ;;   max-states, max-outcomes, max-depth
    ;;   work, max-work     a quick measure of what a state cost, and a bound on the total
    ;;   on-outcome         called with each distinct outcome, as it is found
    ;;   on-step            called with the source, label and target of every step
    (define (explore start expand . settings)
      (define key (setting settings 'key values))
      (define outcome-key (setting settings 'outcome-key values))
      (define hash (setting settings 'hash datum-hash))
      (define max-states (setting settings 'max-states default-max-states))
      (define max-outcomes (setting settings 'max-outcomes #f))
      (define max-depth (setting settings 'max-depth #f))
      (define work-of (setting settings 'work (lambda (state) 0)))
      (define max-work (setting settings 'max-work #f))
      (define on-outcome (setting settings 'on-outcome values))
      (define on-step (setting settings 'on-step #f))

      ;; A key includes the kind of move, so one set serves all three.
      (define (keyed kind label value key hash)
        (make-move kind (and on-step label) value (make-entry (hash key) (cons kind key))))
      (define (with-key move)
        (if (move? move)
            (let ((value (move-value move)))
              (case (move-kind move)
                ((step) (keyed 'step (move-label move) value (key value) hash))
                ((outcome) (keyed 'outcome #f value (outcome-key value) datum-hash))
                (else (keyed 'cut-off #f value value datum-hash))))
            (keyed 'step #f move (key move) hash)))

      ;; Moves to what earlier batches have seen are dropped at once, while they are cheap to collect.
      (define (expand-batch frontier from to seen)
        (define (unseen? move) (not (holds-key? seen (move-entry move))))
        (define (expand-state index)
          (let* ((state (vector-ref frontier index))
                 (moves (map with-key (expand state))))
            (make-expansion state (and on-step moves) (count step? moves) (filter unseen? moves))))
        (tabulate-in-blocks expand-state from to))

      (define (report-steps expansion)
        (for-each (lambda (move)
                    (on-step (expansion-state expansion) (move-label move) (move-value move)))
                  (filter step? (expansion-moves expansion))))

      ;; Only the sequential pass uses these. The lists have their latest element first.
      (define states 1)
      (define steps 0)
      (define depth 0)
      (define work 0)
      (define found 0)
      (define outcomes '())
      (define next-frontier '())
      (define first-cut-off #f)

      (define (reached limit noun)
        (text "reached the bound of " (counted limit noun)))

      ;; These three return #f, or the bound that ends the exploration.
      (define (admit-state! state)
        (set! work (+ work (work-of state)))
        (cond ((>= states max-states) (reached max-states "state"))
              ((eqv? depth max-depth) (reached max-depth "level"))
              ((and max-work (> work max-work)) (text (reached max-work "unit") " of work"))
              (else (set! states (+ states 1))
                    (set! next-frontier (cons state next-frontier))
                    #f)))

      (define (admit! move)
        (let ((value (move-value move)))
          (cond ((step? move) (admit-state! value))
                ((eq? (move-kind move) 'cut-off) (set! first-cut-off (or first-cut-off value)) #f)
                ((eqv? found max-outcomes) (reached max-outcomes "result"))
                (else (set! found (+ found 1))
                      (set! outcomes (cons value outcomes))
                      (on-outcome value)
                      #f))))

      (define (commit! expansion)
        (cond ((eqv? found max-outcomes) (reached max-outcomes "result"))
              (else (when on-step (report-steps expansion))
                    (set! steps (+ steps (expansion-steps expansion)))
                    (any admit! (expansion-news expansion)))))

      (define (search frontier from size seen)
        (cond ((< from (vector-length frontier))
               (let* ((to (min (+ from size) (vector-length frontier)))
                      (batch (expand-batch frontier from to seen))
                      (seen (add-entries seen (batch-entries batch)))
                      (steps-before steps)
                      (batch (keep-news batch seen)))
                 (or (any commit! (fold-batch-right cons '() batch))
                     (search frontier to (next-batch-size (- to from) (- steps steps-before)) seen))))
              ((null? next-frontier) first-cut-off)
              (else (let ((frontier (list->vector (reverse next-frontier))))
                      (set! next-frontier '())
                      (set! depth (+ depth 1))
                      (search frontier 0 size seen)))))

      (let ((bound (search (vector start) 0 1
                           (add-entries (no-entries) (list (move-entry (with-key start)))))))
        (make-exploration states steps depth (reverse outcomes) bound)))))
