;;; The walks of a search's tree.
;;;
;;; A body runs in a `reset` until it comes to a node of its tree: a solution, a choice, or #f for a
;;; failure. The futures are in the walk, outside the body's `reset`, so a task that runs ahead is
;;; not confined to one choice. `time-limits.scm` explains the `watch`, the `meter` and each `share`.

(define-record-type %solution (%make-solution value) %solution?
  (value %solution-value))

;; `resume` takes one of the items to the next node.
(define-record-type %choice (%make-choice resume items count) %choice?
  (resume %choice-resume)
  (items %choice-items)
  (count %choice-count))

;; Bound inside the body's `reset`: to its incumbent in a search that has costs, and otherwise to #t.
(define %current-search (make-parameter #f))

;; So many items are tried in a row, with one future for each that does not fail. More are halved.
(define %most-in-a-row 16)

(define (%root search watch body)
  (if watch
      (reset (parameterize ((%current-watch (%watch-of-branches watch)) (%current-search search))
               (%make-solution (body))))
      (reset (parameterize ((%current-search search)) (%make-solution (body))))))

;; Only the bindings inside the nearest `reset` count, since that is as far as `shift` reaches.
(define (%enclosing-search who)
  (cond ((%inner-parameter-ref %current-search))
        ((%current-search) (%complain who "there is a reset between this call and its search"))
        (else (%complain who "called outside a search, such as all-solutions"))))

;; What `%backtrack` leaves to Scheme: a misuse, or a branch that is inside a `dynamic-wind`.
(define (%backtrack-slowly who)
  (%enclosing-search who)
  (shift resume #f))

;; The same for `%choose`, which also leaves a continuation that has futures in it.
(define (%choose-slowly items)
  (%enclosing-search 'choose)
  (let ((count (%item-count 'choose items)))
    (cond ((> count 1) (let ((items (list-copy items))) (shift resume (%make-choice resume items count))))
          ((= count 1) (car items))
          (else (%backtrack-slowly 'choose)))))

;; What `found` makes of a node that is no choice, or #f.
(define (%leaf found node meter share)
  (when meter (%advance-meter! meter share 0))
  (cond ((not node) #f)
        ((%solution? node) (found (%solution-value node)))
        (else (error "a shift inside a search needs a reset inside that search; this one returned" node))))

;; What a trial has done, as `machine/choices.rs` explains.
(define (%make-account tried) (vector tried #f 0))
(define (%account-done account) (vector-ref (vector-ref account 0) 0))
(define (%account-inner account) (vector-ref account 1))
(define (%account-branches account) (+ (%account-done account) (vector-ref account 2)))
(define (%account-choice account) (vector-ref account 3))

;; The choice of the items from the `first` on.
(define (%rest-of-choice choice first)
  (%make-choice (%choice-resume choice) (%skip (%choice-items choice) first) (- (%choice-count choice) first)))

;; Walks the node that a trial has come to, and then what its inner trials have left. Each of the trial's
;; items has the share. (join value walk-rest) gives the result of both parts.
(define (%walk-trial walk join account node meter share)
  (when meter (%advance-meter! meter (* share (- (%account-done account) 1)) (%account-branches account)))
  (let ((inner (%account-inner account)))
    (if inner
        (let* ((choice (%account-choice inner))
               (share (%divide-share meter share (%choice-count choice)))
               (remaining (- (%choice-count choice) (%account-done inner))))
          (if (= remaining 0)
              (%walk-trial walk join inner node meter share)
              (let ((rest (%rest-of-choice choice (%account-done inner))))
                (join (future (%walk-trial walk join inner node meter share))
                      (lambda () (walk rest (* share remaining)))))))
        (walk node share))))

;; Tries up to `count` items in a future, and walks what that comes to. Then `body` has the future's
;; `value`, and how many items are `done`.
(define-syntax %after-trying
  (syntax-rules ()
    ((_ (value done) (walk join resume items count meter share) body)
     (let* ((tried (vector 1))
            (account (%make-account tried))
            (value (future (%walk-trial walk join account (%try resume items count account) meter share)))
            (done (vector-ref tried 0)))
       body))))

;; Combines `found` of each solution under the node. #f stands for none, and is never combined.
(define (%reduce-solutions combine found node watch meter)
  (define (combine-any left right)
    (if (and left right) (combine left right) (or left right)))
  (define (join left walk-rest) (combine-any left (walk-rest)))
  (define (walk node share)
    (if (%choice? node)
        (let ((count (%choice-count node)))
          (branch (%choice-resume node) (%choice-items node) count (%divide-share meter share count)))
        (%leaf found node meter share)))
  (define (branch resume items count share)
    (cond ((and watch (%must-stop? watch)) #f)
          ((> count %most-in-a-row)
           (let* ((half (quotient count 2))
                  (left (future (branch resume items half share))))
             (combine-any left (branch resume (%skip items half) (- count half) share))))
          (else
           (%after-trying (left done) (walk join resume items count meter share)
             (if (= done count)
                 left
                 (combine-any left (branch resume (%skip items done) (- count done) share)))))))
  (%if-kept (if (%kept? node) (%reduce-kept node combine-any found walk) (walk node %whole-share))
            (walk node %whole-share)))

;; Calls `found` on each solution, which may escape. The last branch of a choice is a tail call.
(define (%visit-solutions found node watch meter)
  (define (join ignored walk-rest) (walk-rest))
  (define (walk node share)
    (if (%choice? node)
        (let* ((resume (%choice-resume node))
               (count (%choice-count node))
               (share (%divide-share meter share count)))
          (if (> count %most-in-a-row)
              (%visit-nearest-first (lambda (items size) (branch resume items size share))
                                    (%choice-items node) count %most-in-a-row)
              (branch resume (%choice-items node) count share)))
        (%leaf found node meter share)))
  (define (branch resume items count share)
    (cond ((and watch (%must-stop? watch)) #f)
          ((= count 1)
           (let ((account (%make-account (vector 1))))
             (%walk-trial walk join account (%try resume items 1 account) meter share)))
          ((> count %most-in-a-row)
           (let ((half (quotient count 2)))
             (future (branch resume items half share))
             (branch resume (%skip items half) (- count half) share)))
          (else
           (%after-trying (ignored done) (walk join resume items (- count 1) meter share)
             (branch resume (%skip items done) (- count done) share)))))
  (%if-kept (if (%kept? node) (%visit-kept node found walk) (walk node %whole-share))
            (walk node %whole-share)))

;; Runs one search, whose `walk` takes the root, the watch and the meter. `kept-searches.scm` explains the goal.
(define (%search goal search body walk)
  (let* ((watch (%watch-for-search))
         (meter (%begin-meter)))
    (define (root)
      (or (%if-kept (%keep-search goal search watch meter body) #f) (%root search watch body)))
    (%metered meter (lambda () (walk (root) watch meter)))))

;; The stream of the solutions for which (keep? value meter) holds. `rest` holds the walk's futures,
;; so idle workers search on in it before it is called.
(define (%search-lazily search body keep?)
  (%search 'stream search body
           (lambda (root watch meter)
             (define (found value)
               (when (keep? value meter)
                 (shift rest (cons value (delay (%metered meter (lambda () (rest #f))))))))
             (reset (%visit-solutions found root watch meter) '()))))
