;;; Moving between continuations through `dynamic-wind`. The machine does the moving, and calls
;;; the hooks here when there is winding to do.
;;;
;;; A place is the resets outside a segment of the continuation, a chain of frames in that
;;; segment, and its bindings. A binding whose key is #t is a winder.

(define-record-type %winder (%make-winder before after chain) %winder?
  (before %winder-before)
  (after %winder-after)
  (chain %winder-chain))

(define (%binding-winder binding)
  (and (eq? (car binding) #t) (cdr binding)))

;;> Calls the thunk, with before called whenever control enters it and after whenever control leaves.
(define (dynamic-wind before thunk after)
  (before)
  (let ((result (%call-with-chain
                 (lambda (chain)
                   (%with-bindings (cons (cons #t (%make-winder before after chain)) (%bindings))
                                   thunk)))))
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
         (let ((common (%common-tail from to)))
           (%leaving from-resets from common (%entering to-resets to common onward))))
        ((> (%reset-height from-resets) (%reset-height to-resets))
         (%leaving from-resets from '()
                   (%route (%reset-next from-resets) (%reset-bindings from-resets) to-resets to onward)))
        (else
         (%route from-resets from (%reset-next to-resets) (%reset-bindings to-resets)
                 (%entering to-resets to '() onward)))))

(define (%leaving resets bindings common onward)
  (cond ((eq? bindings common) onward)
        ((%binding-winder (car bindings))
         => (lambda (winder)
              (cons (vector resets (%winder-chain winder) (cdr bindings) (%winder-after winder))
                    (%leaving resets (cdr bindings) common onward))))
        (else (%leaving resets (cdr bindings) common onward))))

(define (%entering resets bindings common onward)
  (cond ((eq? bindings common) onward)
        ((%binding-winder (car bindings))
         => (lambda (winder)
              (%entering resets (cdr bindings) common
                         (cons (vector resets (%winder-chain winder) (cdr bindings) (%winder-before winder))
                               onward))))
        (else (%entering resets (cdr bindings) common onward))))

;; One list is usually a tail of the other, which takes only as long to find as they differ.
(define (%common-tail first second)
  (let walk ((a first) (b second))
    (cond ((eq? a second) a)
          ((eq? b first) b)
          ((and (null? a) (null? b))
           (let ((excess (- (length first) (length second))))
             (let meet ((a (list-tail first (max excess 0))) (b (list-tail second (max (- excess) 0))))
               (if (eq? a b) a (meet (cdr a) (cdr b))))))
          (else (walk (if (null? a) a (cdr a)) (if (null? b) b (cdr b)))))))

(define (%return-through-winders resets chain bindings result)
  (%travel resets chain bindings (lambda () result)))

;; The frames are already in k. Their bindings are still in force, and are left one by one.
(define (%shift-through-winders body k)
  (let ((bindings (%bindings)))
    (if (null? bindings)
        (body k)
        (%with-bindings (cdr bindings)
                        (lambda ()
                          (let ((winder (%binding-winder (car bindings))))
                            (when winder ((%winder-after winder)))
                            (%shift-through-winders body k)))))))

(define (%resume-through-winders k bindings result)
  (%reset (lambda ()
            (let enter ((bindings bindings))
              (unless (null? bindings)
                (enter (cdr bindings))
                (let ((winder (%binding-winder (car bindings))))
                  (when winder (%with-bindings (cdr bindings) (%winder-before winder))))))
            (%resume k result))))

(define (%call-with-values producer consumer)
  (call-with-values producer consumer))

;;> Leaves every dynamic-wind, and ends the program with the status: #t or none is 0, and #f is 1.
(define exit
  (case-lambda
    (() (exit #t))
    ((status) (%travel '() '() '() (lambda () (emergency-exit status))))))
