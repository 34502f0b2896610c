;;; The outermost searches and maps, where there is a checkpoint or a cluster.
;;;
;;; Such a search is *kept*: it does what the keeper has settled, in order, and makes attempts meanwhile.
;;; A solution is rebuilt by running its path. If the search is *released*, the ordinary walk does the rest.

;; Bound wherever a search may be begun more or less often in another run, or is part of a kept one.
(define %inner? (make-parameter #f))

(define (%outermost?)
  (not (or (%harmless-parameter-ref %inner?) (%harmless-parameter-ref %current-search))))

(define (%call-inwardly thunk)
  (if (%outermost?) (parameterize ((%inner? #t)) (thunk)) (thunk)))

(define-syntax %inwardly
  (syntax-rules () ((_ body ...) (%if-kept (%call-inwardly (lambda () body ...)) (let () body ...)))))

;; The goal is `all`, `count`, `first` or `stream`, or for a map with a `procedure`, `all`, `first` or `results`.
;; `memos` are those that had not been called. The last three places are where the walks, the checks and the
;; rebuilding of solutions have got to; and `events` counts what the program has been given.
(define-record-type %kept
  (%make-kept number goal procedure incumbent watch meter solutions memos root walking checking rebuilding events metered)
  %kept?
  (number %kept-number)
  (goal %kept-goal)
  (procedure %kept-procedure)
  (incumbent %kept-incumbent)
  (watch %kept-watch)
  (meter %kept-meter)
  (solutions %kept-solutions)
  (memos %kept-memos)
  (root %kept-root)
  (walking %kept-walking %set-kept-walking!)
  (checking %kept-checking %set-kept-checking!)
  (rebuilding %kept-rebuilding %set-kept-rebuilding!)
  (events %kept-events %set-kept-events!)
  (metered %kept-metered %set-kept-metered!))

(define (%kept-who kept) (if (eq? (%kept-goal kept) 'stream) 'improving-solutions 'best-solution))

(define (%begin-keeping goal choice procedure incumbent watch meter)
  (let* ((solutions (and (eq? goal 'count) (%make-named-tally #t)))
         (opaque (list incumbent watch (%harmless-parameter-ref %current-watch)))
         (number (%begin-kept goal (%choice-count choice) (list choice procedure solutions) opaque))
         (root (%sought-place choice #f #f)))
    (define (uncalled? memo) (not (%memo-table-open? (%memo-table memo))))
    (and number
         (%make-kept number goal procedure incumbent watch meter solutions
                     (filter uncalled? (%census-records number %memo)) root root root root 0 0))))

;; The root of a search that is kept, or else #f. Its first choice has one item, which runs the body.
(define (%keep-search goal search watch meter body)
  (and (%outermost?)
       (let ((branches (and watch (%watch-of-branches watch))))
         (%begin-keeping goal
                (reset (shift resume (%make-choice resume '(#f) 1))
                       (parameterize ((%current-watch branches) (%current-search search))
                         (%make-solution (body))))
                #f (and (%incumbent? search) search) branches meter))))

;; An attempt may have made the first call of a memo table, which the program has yet to make, if it ever does.
(define (%forget-tentative-calls! kept)
  (for-each (lambda (memo) (when (%memo-table-open? (%memo-table memo)) (%forget-results! memo))) (%kept-memos kept)))

(define (%meter-kept! kept share)
  (%advance-meter! (%kept-meter kept) (- share (%kept-metered kept)) 0)
  (%set-kept-metered! kept share))

(define (%late?)
  (let ((watch (%harmless-parameter-ref %current-watch)))
    (and watch (%any-passed? (%watch-deadlines watch)))))

;; The next (solution path [result]), (released path) or (finished). After either of those, it is not kept.
(define (%next-event kept items)
  (define number (%kept-number kept))
  (define watch (%kept-watch kept))
  (let ((event (%next-kept number items)))
    (when (%kept-meter kept) (%meter-kept! kept (exact (floor (* (%kept-done number) %whole-share)))))
    (case (car event)
      ((wait attempt)
       (cond ((and watch (%any-passed? (%watch-deadlines watch)))
              (%abridge number)
              (%note-cut! (%watch-deadlines watch)))
             ((eq? (car event) 'attempt) (%attempt kept (cdr event)))
             ;; The searches in a map's items must stop too, and only the leader looks at the time.
             ((and (%kept-procedure kept) (%late?)) (%diverge)))
       (%next-event kept items))
      ((applied) (%next-event kept items))
      (else (%set-kept-events! kept (+ (%kept-events kept) 1))
            (unless (and (memq (%kept-goal kept) '(all count results)) (not (eq? (car event) 'released)))
              (%forget-tentative-calls! kept))
            (unless (eq? (car event) 'solution) (%end-kept number))
            event))))

;; Returns what `thunk` makes of the place at the path, with no effect. That can fail only if time runs out.
(define (%rebuild kept path thunk)
  (define (rebuild leave)
    (%set-kept-rebuilding! kept (%follow-path (%kept-rebuilding kept) path %take-step))
    (thunk (%kept-rebuilding kept)))
  (or (%with-fresh-bound kept (lambda () (%tentatively #f rebuild)))
      (begin (unless (and (%kept-watch kept) (%any-passed? (%watch-deadlines (%kept-watch kept))))
               (error "what was kept of a search does not fit this run"))
             #f)))

;; Calls the thunk, in which the program goes its own way. Returns whether the search can still be kept.
(define (%stays-kept? kept place thunk)
  (define number (%kept-number kept))
  (define (fingerprint) (and place (%fingerprint-at kept place #f)))
  (let ((events (%kept-events kept)) (before (fingerprint)))
    (thunk)
    (or (and (%undisturbed? number) (= events (%kept-events kept)) (eqv? before (fingerprint)))
        (begin (%end-kept number "the program has changed something that its branches use")
               #f))))

;; What is left from an item of a place on, as a list of each choice's remaining items and their share of the tree.
(define (%remainder kept place first)
  (define (share-of place)
    (quotient (if (%place-parent place) (share-of (%place-parent place)) %whole-share) (%place-count place)))
  (let climb ((place place) (first first) (total 0))
    (cond ((not place) (when (%kept-meter kept) (%meter-kept! kept (- %whole-share total))) '())
          ((= first (%place-count place)) (climb (%place-parent place) (+ (or (%place-index place) 0) 1) total))
          (else
           (let* ((choice (%place-choice place))
                  (count (- (%choice-count choice) first))
                  (share (if (%kept-meter kept) (* count (share-of place)) 0)))
             (cons (cons (%rest-of-choice choice first) share)
                   (climb (%place-parent place) (+ (or (%place-index place) 0) 1) (+ total share))))))))

;; Folds (add value result) over the solutions, and returns (finish remainder result).
(define (%fold-kept kept add result finish)
  (define goal (%kept-goal kept))
  (let next ((result result))
    (let ((event (%next-event kept #f)))
      (if (eq? (car event) 'finished)
          (finish '() result)
          (let-values (((path index) (%split-path (cadr event))))
            (if (eq? (car event) 'released)
                (finish (or (%rebuild kept path (lambda (place) (%remainder kept place index))) '()) result)
                (let* ((node (%rebuild kept path (lambda (place)
                                                   (let ((node (%take-step place index))) (and (%solution? node) node)))))
                       (place (%kept-rebuilding kept)))
                  (define (take) (add (%solution-value node) result))
                  (cond ((not node) (next result))
                        ((eq? goal 'first) (%end-kept (%kept-number kept)) (take))
                        ((not (eq? goal 'stream)) (next (take)))
                        ((%stays-kept? kept place take) (next result))
                        (else (finish (%remainder kept place (+ index 1)) result))))))))))

;; As `%reduce-solutions`, where `walk` is the ordinary walk and `combine` takes #f for none.
(define (%reduce-kept kept combine found walk)
  (define (finish remainder result)
    (let ((count (if (%kept-solutions kept) (%tally-sum (%kept-solutions kept)) 0)))
      (combine (if (> count 0) count result)
               (and (pair? remainder)
                    (%reduce-evenly combine (lambda (part) (walk (car part) (cdr part))) remainder (length remainder))))))
  (%fold-kept kept (lambda (value result) (combine result (found value))) #f finish))

;; The same for `%visit-solutions`.
(define (%visit-kept kept found walk)
  (define (finish remainder result)
    (when (pair? remainder)
      (%visit-in-order (lambda (part) (walk (car part) (cdr part))) remainder (length remainder))))
  (%fold-kept kept (lambda (value result) (found value)) #f finish))
