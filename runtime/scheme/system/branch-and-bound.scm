;;; Searches whose solutions have costs.

;; The tally's bound is no less than the cost of some solution to the left of whoever reads it.
(define-record-type %incumbent (%make-incumbent tally) %incumbent?
  (tally %incumbent-tally %set-incumbent-tally!))

(define (%cost? value)
  (and (real? value) (not (nan? value))))

;; A flonum that is no less than the cost, and as near as makes no difference.
(define (%round-up cost)
  (let ((nearest (inexact cost)))
    (cond ((>= nearest cost) nearest)
          ((infinite? nearest) -1.7976931348623157e308)
          (else (+ nearest (max 5e-324 (* (abs nearest) 2.220446049250313e-16)))))))

;; Whether a solution to the left is known to cost no more.
(define (%beaten? incumbent cost)
  (let ((bound (%tally-bound (%incumbent-tally incumbent))))
    (and (>= cost bound) (< bound +inf.0))))

;; Takes note of a solution, and returns whether it may be the best so far.
(define (%offer-solution! who incumbent value meter)
  (unless (and (pair? value) (%cost? (car value)))
    (%wrong-type who "the body to return (cost . anything) with a real cost" value))
  (and (not (%beaten? incumbent (car value)))
       (begin (%tally-lower! (%incumbent-tally incumbent) (%round-up (car value)))
              (when meter (%meter-cost! meter (inexact (car value))))
              #t)))

;;> (best-solution body ...)
;;> The leftmost cheapest of the (cost . anything) pairs that the body returns, or #f.
(define-syntax best-solution
  (syntax-rules () ((_ body more ...) (%search-best (lambda () body more ...)))))

(define (%search-best body)
  (define incumbent (%make-incumbent #f))
  (define (cheaper left right)
    (if (< (car right) (car left)) right left))
  (define (walk root watch meter)
    (define (found value)
      (and (%offer-solution! 'best-solution incumbent value meter) value))
    (%reduce-solutions cheaper found root watch meter))
  ;; A continuation that comes back in must not be pruned by solutions that it has left behind.
  (dynamic-wind (lambda () (%set-incumbent-tally! incumbent (%make-tally)))
                (lambda () (%search 'all incumbent body walk))
                (lambda () #f)))

;;> (improving-solutions body ...)
;;> The stream of each (cost . anything) pair that the body returns, and that is cheaper than all to its left.
(define-syntax improving-solutions
  (syntax-rules () ((_ body more ...) (%search-improving (lambda () body more ...)))))

;; A task that runs ahead may not have the latest bound, so what it offers is checked again in order.
(define (%search-improving body)
  (define incumbent (%make-incumbent (%make-tally)))
  (define (offer value meter) (%offer-solution! 'improving-solutions incumbent value meter))
  (let keep ((offers (%search-lazily incumbent body offer)) (best #f))
    (cond ((null? offers) '())
          ((or (not best) (< (caar offers) best))
           (let ((best (caar offers)))
             (cons (car offers) (delay (keep (force (cdr offers)) best)))))
          (else (keep (force (cdr offers)) best)))))

;;> Declares that no solution of this branch costs less, so that it may fail if it cannot win.
(define (at-least cost)
  (let ((search (%enclosing-search 'at-least)))
    (unless (%incumbent? search) (%complain 'at-least "the nearest search is not a best-solution"))
    (unless (%cost? cost) (%wrong-type 'at-least "a real number" cost))
    (when (%beaten? search cost) (fail))))
