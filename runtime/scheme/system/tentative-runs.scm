;;; Running code with no lasting effect, and finding the way to a choice by its path. `vm/keeping/` has the design.

;; What (thunk leave) returns or gives to `leave`, or #f if it is refused or abandoned. The key 3 is how the machine finds the way out.
(define (%tentatively walk? thunk)
  (%call-with-chain
   (lambda (chain)
     (let* ((resets (%resets))
            (bindings (%bindings))
            (leave (lambda (result) (%enter resets chain bindings (lambda () (%end-tentative-run) result)))))
       (define (run)
         (%begin-tentative-run walk?)
         (leave (thunk leave)))
       (%with-bindings (cons (cons 3 (lambda () (leave #f))) bindings)
                       (lambda ()
                         (dynamic-wind (lambda () #f)
                                       (lambda () (%with-handler (lambda (condition) (%refuse 'raised)) run))
                                       (lambda () (%refuse 'left)))))))))

;; A choice, and the item of its parent's that leads to it. `notes` are those of a place that is sought:
;; the index and the tail of the last item that was asked for, and the choice's fingerprint.
(define-record-type %place (%make-place choice parent index notes) %place?
  (choice %place-choice)
  (parent %place-parent)
  (index %place-index)
  (notes %place-notes))

(define (%sought-place choice parent index)
  (%make-place choice parent index (vector 0 (%choice-items choice) #f)))

(define (%place-count place) (%choice-count (%place-choice place)))

;; The list of `f` of each place from the root down to this one.
(define (%map-places f place)
  (let climb ((place place) (results '()))
    (if place (climb (%place-parent place) (cons (f place) results)) results)))

(define (%path-to place tail)
  (if (%place-parent place) (%path-to (%place-parent place) (cons (%place-index place) tail)) tail))

;; The items of a place that is sought, from the one at the index on.
(define (%items-from place index)
  (let ((notes (%place-notes place)))
    (vector-set! notes 1 (if (< index (vector-ref notes 0))
                             (%skip (%choice-items (%place-choice place)) index)
                             (%skip (vector-ref notes 1) (- index (vector-ref notes 0)))))
    (vector-set! notes 0 index)
    (vector-ref notes 1)))

(define (%take-step place index)
  (%try (%choice-resume (%place-choice place)) (%items-from place index) 1 #f))

;; The place at the end of the path. It uses as much as it can of the way to `known`, and calls
;; (step place index) for each node after that.
(define (%follow-path known path step)
  (let follow ((places (%map-places values known)) (path path))
    (cond ((null? path) (car places))
          ((and (pair? (cdr places)) (= (%place-index (cadr places)) (car path))) (follow (cdr places) (cdr path)))
          (else (let ((node (step (car places) (car path))))
                  (unless (%choice? node) (%refuse 'changed))
                  (follow (list (%sought-place node (car places) (car path))) (cdr path)))))))

;; Two values: the path without its last index, and that index.
(define (%split-path path)
  (let ((reversed (reverse path)))
    (values (reverse (cdr reversed)) (car reversed))))
