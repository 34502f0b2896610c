;;; What oversees a search: the deadlines of `within`, and the meter of `saki run --progress`.
;;;
;;; A *watch* has the deadlines that are in force. Past one, the outermost search under the `within`
;;; takes no more branches, and so ends with what every task has found. A search inside one of its
;;; branches must not give that a partial result, so it *gives up* the whole branch.

;; The deadlines are innermost first. `chain` is where giving up returns to: empty for a branch.
(define-record-type %watch (%make-watch deadlines chain) %watch?
  (deadlines %watch-deadlines)
  (chain %watch-chain))

(define %current-watch (make-parameter #f))

(define (%watch-of-branches watch) (%make-watch (%watch-deadlines watch) '()))
(define (%in-branch? watch) (null? (%watch-chain watch)))

(define (%any-passed? deadlines)
  (and (pair? deadlines) (or (%passed? (car deadlines)) (%any-passed? (cdr deadlines)))))

;; Marks each `within` as unfinished, out to the last whose time is up.
(define (%note-cut! deadlines)
  (when (%any-passed? deadlines)
    (%if-kept (%diverge) #f)
    (%tally-add! (car deadlines) 1)
    (%note-cut! (cdr deadlines))))

;; Returns #f from where the watch was bound, in the current continuation. If it is not there, as for a
;; stream that has outlived its `within`, this just returns.
(define (%give-up watch)
  (%note-cut! (%watch-deadlines watch))
  (let search ((resets (%resets)) (bindings (%bindings)))
    (cond ((null? bindings) (unless (null? resets) (search (%reset-next resets) (%reset-bindings resets))))
          ((eq? (cdar bindings) watch) (%travel resets (%watch-chain watch) (cdr bindings) (lambda () #f)))
          (else (search resets (cdr bindings))))))

;; For a search that has no partial result.
(define (%give-up-if-late watch)
  (when (and watch (%any-passed? (%watch-deadlines watch))) (%give-up watch)))

;; Whether a walk must leave out the branches that it is about to take.
(define (%must-stop? watch)
  (and (%any-passed? (%watch-deadlines watch))
       (begin (if (%in-branch? watch) (%give-up watch) (%note-cut! (%watch-deadlines watch)))
              #t)))

;; The watch over a search that is about to begin, or #f. None begins after one has been cut short,
;; or a loop of deeper and deeper searches would never end.
(define (%watch-for-search)
  (let ((watch (%harmless-parameter-ref %current-watch)))
    (when (and watch
               (%any-passed? (%watch-deadlines watch))
               (or (%in-branch? watch) (> (%tally-sum (car (%watch-deadlines watch))) 0)))
      (%give-up watch))
    watch))

;;> (within seconds search)
;;> Two values: what the search gives, if need be by leaving out the branches that there is no time
;;> for; and whether it finished. A stream is read to its end.
(define-syntax within
  (syntax-rules () ((_ seconds search) (%within seconds (lambda () search)))))

(define (%within seconds search)
  (unless (%cost? seconds) (%wrong-type 'within "a number of seconds" seconds))
  (let* ((outer (%harmless-parameter-ref %current-watch))
         (deadline (%make-deadline (inexact seconds)))
         (deadlines (cons deadline (if outer (%watch-deadlines outer) '())))
         (result (%call-with-chain
                  (lambda (chain)
                    (parameterize ((%current-watch (%make-watch deadlines chain)))
                      ;; The key 2 is how the machine finds the innermost deadline, for Ctrl-C.
                      (%with-bindings (cons (cons 2 deadline) (%bindings))
                                      (lambda () (%read-in-time (search) deadlines))))))))
    (values result (= (%tally-sum deadline) 0))))

(define (%read-in-time result deadlines)
  (let read ((rest result))
    (cond ((not (%eager-stream-pair? rest)) result)
          ((%any-passed? deadlines) (%note-cut! deadlines) result)
          (else (read (force (cdr rest)))))))

;;; A *meter* is the number of the outermost search, or #f. The root has the whole *share* of the tree,
;;; and a choice divides its own among its branches.

(define %whole-share #x800000000000000)

(define (%divide-share meter share count)
  (if meter
      (begin (%advance-meter! meter (remainder share count) 0)
             (quotient share count))
      0))

(define (%metered meter thunk)
  (if meter
      (dynamic-wind (lambda () (%run-meter! meter #t)) thunk (lambda () (%run-meter! meter #f)))
      (thunk)))
