;;; One run of a compiled program, or the search for all its final states.
(define-library (saki lang pi run)
  (export run-compiled explore-compiled pi-limits)
  (import (scheme base) (only (srfi 1) iota) (saki lang concurrent search)
          (saki lang pi code) (saki lang pi machine) (saki lang pi state))
  (begin
    (define pi-limits (make-limits 2000000 200000 1000 30000000))

    ;; (DESCRIBE state) gives the outcome of a final state, and (SKETCH state whole?) a list of what is
    ;; worth keeping of one that was stopped. It is not whole if that happened in the middle of a step.
    (define (run-compiled compiled limits describe sketch)
      (define machine (boot compiled #f))
      (define final #f)
      (catch-bound (lambda ()
                     (let ((settled? (settle! machine (limits-steps limits))))
                       (unless settled? (halt! machine))
                       (set! final (freeze machine '()))
                       (unless settled? (reach-step-bound limits))
                       (make-report (list (describe final)) #f #f)))
                   (lambda (reason)
                     (make-report (if final (sketch final #t) (sketch (freeze machine '()) #f)) reason #f))))

    (define (explore-with compiled contended limits describe)
      (define (advance machine steps)
        (and (settle! machine steps)
             (let* ((possible (choices machine))
                    (count (length possible))
                    (state (freeze machine possible)))
               (if (= count 0)
                   (describe state)
                   (make-fork (state-key state) count
                              (lambda () (map (lambda (index) (move state index)) (iota count))))))))
      (define (move state index)
        (lambda (steps)
          (let ((machine (thaw state compiled contended)))
            ;; Replicas must unfold again before the choices are as they were.
            (and (settle! machine steps)
                 (begin (choose! machine (list-ref (choices machine) index))
                        (advance machine steps))))))
      (explore-choices (lambda (steps) (advance (boot compiled contended) steps)) limits))

    (define (explore-compiled compiled limits describe)
      (let retry ((contended (make-vector (compiled-site-count compiled) #f)))
        (guard (problem ((race? problem)
                         (let ((more (vector-copy contended)))
                           (vector-set! more (site-index (race-site problem)) #t)
                           (retry more))))
          (explore-with compiled contended limits describe))))))
