;;; Promises.
;;;
;;; By its state, a promise holds its value (`forced`), a thunk that gives another promise (`lazy`),
;;; or the promise that took that thunk over (`moved`). The promise being forced takes over each
;;; thunk of a `delay-force` chain, and no link points forwards, so the chain needs no space.

(define-record-type %promise
  (%promise-in-state state content)
  %promise?
  (state %promise-state %set-promise-state!)
  (content %promise-content %set-promise-content!))

(define (%make-lazy thunk) (%promise-in-state 'lazy thunk))

(define (%make-forced value) (%promise-in-state 'forced value))

(define (%promise-become! promise state content)
  (%set-promise-state! promise state)
  (%set-promise-content! promise content))

(define (%promise-root promise)
  (if (eq? (%promise-state promise) 'moved)
      (%promise-root (%promise-content promise))
      promise))

;;> Whether the value is a promise.
(define (promise? value) (%promise? value))

;;> A promise that is already forced to `value`, or `value` itself if it is a promise.
(define (make-promise value)
  (if (%promise? value) value (%make-forced value)))

;;> The value of a promise, which is computed the first time; anything else is returned as it is.
(define (force promise)
  (if (%promise? promise)
      (case (%promise-state promise)
        ((forced) (%promise-content promise))
        ((moved) (force (%promise-content promise)))
        (else
         (let* ((next (%promise-root (make-promise ((%promise-content promise)))))
                ;; The thunk may have forced this very promise, and the first value stands.
                (root (%promise-root promise)))
           (unless (or (eq? (%promise-state root) 'forced) (eq? root next))
             (%promise-become! root (%promise-state next) (%promise-content next))
             (when (eq? (%promise-state next) 'lazy)
               (%promise-become! next 'moved root)))
           (force root))))
      promise))
