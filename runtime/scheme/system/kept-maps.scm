;;; The outermost parallel maps, where there is a checkpoint or a cluster. Each is a kept search with one choice.
;;;
;;; Each procedure here takes what the ordinary map does: `f`, which may advance a meter, and the items and their count.

;; Checking the census after each call of `combine` may compare so many words in all.
(define %most-compared 2000000000)

;; Calls (take-kept kept) for a map that is kept, and otherwise (share-out).
(define (%keep-map goal f items count meter take-kept share-out)
  (if (and (> count 0) (%outermost?))
      (%inwardly (let ((kept (%begin-keeping goal (%make-choice #f items count) f #f #f meter)))
                   (if kept (take-kept kept) (share-out))))
      (%inwardly (share-out))))

;; Calls (rest items count) on the items from where the map has been released.
(define (%release-map kept event items count rest)
  (let ((first (car (cadr event))))
    (when (%kept-meter kept) (%meter-kept! kept (* first (quotient %whole-share count))))
    (rest (%skip items first) (- count first))))

(define (%map-kept kept f items count)
  (let next ((rest items) (results '()))
    (let ((event (%next-event kept rest)))
      (case (car event)
        ((solution) (next (cdr rest) (cons (car (cddr event)) results)))
        ((finished) (reverse results))
        (else (append (reverse results)
                      (%release-map kept event items count (lambda (items count) (%map-evenly f items count)))))))))

(define (%for-each-kept kept f items count)
  (let ((event (%next-event kept #f)))
    (when (eq? (car event) 'released)
      (%release-map kept event items count (lambda (items count) (%visit-evenly f items count))))))

(define (%find-kept kept pred items count)
  (let ((event (%next-event kept #f)))
    (case (car event)
      ((solution) (%end-kept (%kept-number kept)) (car (%skip items (car (cadr event)))))
      ((finished) #f)
      (else (%release-map kept event items count (lambda (items count) (%find-in-order pred items count)))))))

;; It calls `combine` when `%reduce-evenly` would, and that may change what `f` uses.
(define (%reduce-map-kept kept combine f items count)
  (define kept? #t)
  (define (reduce items count)
    (cond ((not kept?) (%reduce-evenly combine f items count))
          ((= count 1)
           (let ((event (%next-event kept items)))
             (set! kept? (eq? (car event) 'solution))
             (if kept? (car (cddr event)) (f (car items)))))
          (else
           (let* ((half (quotient count 2))
                  (left (reduce items half))
                  (right (reduce (%skip items half) (- count half)))
                  (result #f))
             (define (take) (set! result (combine left right)))
             (if kept? (set! kept? (%stays-kept? kept #f take)) (take))
             result))))
  (when (> (* count (%census-size (%kept-number kept))) %most-compared)
    (%end-kept (%kept-number kept) "par-reduce would take too long to see that `combine` changes nothing")
    (set! kept? #f))
  (let ((result (reduce items count)))
    (%end-kept (%kept-number kept))
    result))
