;;; The attempts of a kept search: each walks some open branches tentatively, until it is cut.
;;;
;;; Another process will reach a choice by running only the path to it. So wherever the walk comes to a
;;; boundary, all must be as that would leave it. Where branches can change objects at all, the walk notes
;;; a fingerprint there, and then the attempt *checks* that running the path alone gives the same.

;; A `solution` is a list of its value, or #f for a boundary. The path is to the choice.
(define-record-type %check (%make-check path step solution fingerprint) %check?
  (path %check-path)
  (step %check-step)
  (solution %check-solution)
  (fingerprint %check-fingerprint))

(define (%fingerprint-at kept place solution)
  (%fingerprint (%kept-number kept) (cons solution (%map-places %place-choice place))))

;; Takes a step, and refuses if that changes anything that was there before it.
(define (%take-checked-step kept place index)
  (define (fingerprint) (%fingerprint (%kept-number kept) (%place-choice place)))
  (let ((notes (%place-notes place)))
    (unless (vector-ref notes 2) (vector-set! notes 2 (fingerprint)))
    (let ((node (%take-step place index)))
      (%check-census (%kept-number kept))
      (unless (= (fingerprint) (vector-ref notes 2)) (%refuse 'changed))
      node)))

(define (%run-checks kept checks)
  (define (step place index) (%take-checked-step kept place index))
  (define (solve place index)
    (let ((node (step place index)))
      (if (%solution? node) (list (%solution-value node)) (%refuse 'changed))))
  (define (run check)
    (let* ((place (%follow-path (%kept-checking kept) (%check-path check) step))
           (solution (and (%check-solution check) (solve place (%check-step check)))))
      (%set-kept-checking! kept place)
      (when (and (%check-fingerprint check) (not (= (%check-fingerprint check) (%fingerprint-at kept place solution))))
        (%refuse 'changed))
      solution))
  (let ((solutions (let run-all ((checks checks) (solutions '()))
                     (if (null? checks) solutions (run-all (cdr checks) (cons (run (car checks)) solutions))))))
    ;; A later branch may have changed a solution.
    (or (= (%fingerprint (%kept-number kept) solutions)
           (%fingerprint (%kept-number kept) (reverse (map %check-solution checks))))
        (%refuse 'changed))))

;; Each piece as a list of its place, its items, their first and end indices, and the bound to its left.
(define (%find-pieces kept pieces)
  (let find ((pieces pieces) (found '()))
    (if (null? pieces)
        (reverse found)
        (let ((place (%follow-path (%kept-walking kept) (caar pieces) %take-step)))
          (%set-kept-walking! kept place)
          (find (cdr pieces) (cons (cons place (cons (%items-from place (cadr (car pieces))) (cdar pieces))) found))))))

;; Calls the thunk with no bound to prune by, or with one that it begins.
(define (%with-fresh-bound kept thunk)
  (let ((incumbent (%kept-incumbent kept)))
    (if incumbent
        (let ((tally (%incumbent-tally incumbent)))
          (%set-incumbent-tally! incumbent (%make-tally))
          (let ((result (thunk)))
            (%set-incumbent-tally! incumbent tally)
            result))
        (thunk))))

(define (%attempt kept pieces)
  (define number (%kept-number kept))
  (define checks '())
  (define (run walk? thunk) (%with-fresh-bound kept (lambda () (%tentatively walk? thunk))))
  (let* ((pieces (run #f (lambda (leave) (%find-pieces kept pieces))))
         (ended? (and pieces
                      (run #t (lambda (leave) (%walk-pieces kept pieces (lambda (check) (set! checks (cons check checks))) leave)))))
         (sound? (or (null? checks)
                     (begin (%undo! number)
                            (run #f (lambda (leave) (%run-checks kept (reverse checks))))))))
    (unless (and ended? sound?)
      (%set-kept-walking! kept (%kept-root kept))
      (%set-kept-checking! kept (%kept-root kept)))
    (%end-attempt number sound?)))

;; Walks the pieces and returns #t, or calls `leave` on #t at the first solution if only that is wanted.
(define (%walk-pieces kept pieces add-check! leave)
  (define number (%kept-number kept))
  (define goal (%kept-goal kept))
  (define lazy? (memq goal '(first stream)))
  (define writes? (%census-writes? number))
  (define incumbent (%kept-incumbent kept))
  (define deadlines (if (%kept-watch kept) (%watch-deadlines (%kept-watch kept)) '()))
  (define meter (%kept-meter kept))
  (define map-procedure (%kept-procedure kept))
  (define (cut?) (or (%must-cut?) (and (pair? deadlines) (%any-passed? deadlines))))

  (define (boundary place first end solution)
    (let ((path (%path-to place '())) (counts (%map-places %place-count place)))
      (when (and (%work-before? path counts first) writes?)
        (%check-census number)
        (unless map-procedure
          (add-check! (%make-check path (- first 1) solution (%fingerprint-at kept place solution)))))
      (%leave-open path counts first end (or solution (< first end)))))

  (define (solved place index value)
    (cond ((eq? goal 'count) (%tally-add! (%kept-solutions kept) 1))
          ((or (not incumbent) (%offer-solution! (%kept-who kept) incumbent value meter))
           (%log-solution number (%path-to place (list index)) (if incumbent (%round-up (car value)) +inf.0))
           (cond (lazy? (boundary place (+ index 1) (+ index 1) (list value))
                        (when (eq? goal 'first) (leave #t)))
                 (writes? (add-check! (%make-check (%path-to place '()) index (list value) #f)))))))

  (define (walk node place index)
    (cond ((%choice? node) (share (%make-place node place index #f) (%choice-items node) 0 (%choice-count node)))
          ((not node) #f)
          ((%solution? node) (solved place index (%solution-value node)))
          (else (%refuse 'raised))))

  ;; As `%walk-trial`, for a trial that began at the `first` item of the place.
  (define (walk-trial account node place first)
    (when meter (%advance-meter! meter 0 (%account-branches account)))
    (let ((index (+ first (%account-done account) -1)) (inner (%account-inner account)))
      (if inner
          (let* ((choice (%account-choice inner))
                 (place (%make-place choice place index #f))
                 (done (%account-done inner)))
            (future (walk-trial inner node place 0))
            (unless (= done (%choice-count choice))
              (share place (%skip (%choice-items choice) done) done (- (%choice-count choice) done))))
          (walk node place index))))

  (define (call place item index)
    (when meter (%advance-meter! meter 0 1))
    (let ((result (map-procedure item)))
      (case goal
        ((results) (%log-result number index item result))
        ((first) (when result (solved place index item))))))

  (define (branch place items first count)
    (cond ((cut?) (boundary place first (+ first count) #f))
          ((> count (if map-procedure 1 %most-in-a-row))
           (let ((half (quotient count 2)))
             (future (branch place items first half))
             (branch place (%skip items half) (+ first half) (- count half))))
          (map-procedure (call place (car items) first))
          (else
           (let* ((tried (vector 1)) (account (%make-account tried)))
             (future (walk-trial account (%try (%choice-resume (%place-choice place)) items count account) place first))
             (let ((done (vector-ref tried 0)))
               (unless (= done count)
                 (branch place (%skip items done) (+ first done) (- count done))))))))

  ;; As `%visit-nearest-first` does, where the far items are a poor bet.
  (define (share place items first count)
    (if (and lazy? (or map-procedure (> count %most-in-a-row)))
        (let next-block ((items items) (done 0))
          (let ((size (+ 1 (quotient done 16))))
            (cond ((and (< (+ done size) count) (not (cut?)))
                   (future (branch place items (+ first done) size))
                   (next-block (%skip items size) (+ done size)))
                  (else (branch place items (+ first done) (- count done))))))
        (branch place items first count)))

  (define (walk-piece place items first end bound)
    (when incumbent (%tally-lower! (%incumbent-tally incumbent) bound))
    (share place items first (- end first))
    (boundary place end end #f)
    (%end-piece))

  ((if lazy? %visit-in-order %visit-evenly) (lambda (piece) (apply walk-piece piece)) pieces (length pieces))
  #t)
