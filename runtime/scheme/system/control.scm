;;; Moving between continuations through `dynamic-wind`. The machine does the moving, and calls
;;; the hooks here when there is winding to do.
;;;
;;; A place is the resets outside a segment of the continuation, a chain of frames in that
;;; segment, and its bindings. A binding whose key is #t is a winder, and one whose key is 0 is an
;;; index of those after it: (0 winders handlers . parameters).

;; `depth` counts it and the winders around it in its segment.
(define-record-type %winder (%make-winder before after chain depth) %winder?
  (before %winder-before)
  (after %winder-after)
  (chain %winder-chain)
  (depth %winder-depth))

;; The tail of the bindings that starts with the nearest winder, or the empty list.
(define (%winders bindings)
  (cond ((or (null? bindings) (eq? (caar bindings) #t)) bindings)
        ((eq? (caar bindings) 0) (cadr (car bindings)))
        (else (%winders (cdr bindings)))))

(define (%winders-depth winders)
  (if (null? winders) 0 (%winder-depth (cdar winders))))

;;> Calls the thunk, with before called whenever control enters it and after whenever control leaves.
(define (dynamic-wind before thunk after)
  (before)
  (let ((result (%call-with-chain
                 (lambda (chain)
                   (let* ((bindings (%bindings))
                          (depth (+ (%winders-depth (%winders bindings)) 1)))
                     (%with-bindings (cons (cons #t (%make-winder before after chain depth)) bindings)
                                     thunk))))))
    (after)
    result))

;; Calls the thunk in another place, after leaving and entering the winders on the way.
(define (%travel resets chain bindings thunk)
  (let follow ((stops (%route (%resets) (%bindings) resets bindings '())))
    (if (null? stops)
        (%enter resets chain bindings thunk)
        (let ((stop (car stops)))
          (%enter (vector-ref stop 0) (vector-ref stop 1) (vector-ref stop 2)
                  (lambda ()
                    ((vector-ref stop 3))
                    (follow (cdr stops))))))))

;; The stops between two places, and then `onward`. Each is a place and a thunk to call there.
(define (%route from-resets from to-resets to onward)
  (cond ((eq? from-resets to-resets)
         (let ((common (%common-winders from to)))
           (%leaving from-resets from common (%entering to-resets to common onward))))
        ((> (%reset-height from-resets) (%reset-height to-resets))
         (%leaving from-resets from '()
                   (%route (%reset-next from-resets) (%reset-bindings from-resets) to-resets to onward)))
        (else
         (%route from-resets from (%reset-next to-resets) (%reset-bindings to-resets)
                 (%entering to-resets to '() onward)))))

(define (%leaving resets bindings common onward)
  (let ((winders (%winders bindings)))
    (if (eq? winders common)
        onward
        (cons (%stop resets winders %winder-after) (%leaving resets (cdr winders) common onward)))))

(define (%entering resets bindings common onward)
  (let ((winders (%winders bindings)))
    (if (eq? winders common)
        onward
        (%entering resets (cdr winders) common (cons (%stop resets winders %winder-before) onward)))))

(define (%stop resets winders thunk-of)
  (vector resets (%winder-chain (cdar winders)) (cdr winders) (thunk-of (cdar winders))))

(define (%common-winders first second)
  (let meet ((a (%winders first)) (b (%winders second)))
    (cond ((eq? a b) a)
          ((> (%winders-depth a) (%winders-depth b)) (meet (%winders (cdr a)) b))
          (else (meet a (%winders (cdr b)))))))

(define (%return-through-winders resets chain bindings result)
  (%travel resets chain bindings (lambda () result)))

;; The frames are already in k. Their bindings are still in force, and are left one by one.
(define (%shift-through-winders body k)
  (let ((winders (%winders (%bindings))))
    (if (null? winders)
        (%with-bindings '() (lambda () (body k)))
        (%with-bindings (cdr winders)
                        (lambda ()
                          ((%winder-after (cdar winders)))
                          (%shift-through-winders body k))))))

(define (%resume-through-winders k bindings result)
  (%reset (lambda ()
            (let enter ((winders (%winders bindings)))
              (unless (null? winders)
                (enter (%winders (cdr winders)))
                (%with-bindings (cdr winders) (%winder-before (cdar winders)))))
            (%resume k result))))

(define (%call-with-values producer consumer)
  (call-with-values producer consumer))

;;> Leaves every dynamic-wind, and ends the program with the status: #t or none is 0, and #f is 1.
(define exit
  (case-lambda
    (() (exit #t))
    ((status) (%travel '() '() '() (lambda () (emergency-exit status))))))
