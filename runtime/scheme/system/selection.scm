;;; Medians and other order statistics, from SRFI 132.

;; Puts at `target` the element that sorting would, with none greater before it and none less after.
;; This is Hoare's selection. Its pivots come from a generator of its own, so that it leaves the
;; program's random source alone; if they keep being poor, it sorts what is left.
(define (%select! less? items target start end)
  (let narrow ((start start) (end end) (seed 1) (patience (* 4 (integer-length (- end start)))))
    (if (or (= patience 0) (< (- end start) 4))
        (vector-copy! items start (list->vector (%sorted-elements less? items start end)))
        (let* ((seed (modulo (* seed 48271) 2147483647))
               (pivot (vector-ref items (+ start (modulo seed (- end start))))))
          ;; Those before `low` are less than the pivot, and those from `high` are greater.
          (let split ((low start) (index start) (high end))
            (cond ((= index high)
                   (cond ((< target low) (narrow start low seed (- patience 1)))
                         ((>= target high) (narrow high end seed (- patience 1)))))
                  ((less? (vector-ref items index) pivot)
                   (%swap-elements! items low index)
                   (split (+ low 1) (+ index 1) high))
                  ((less? pivot (vector-ref items index))
                   (%swap-elements! items index (- high 1))
                   (split low index (- high 1)))
                  (else (split low (+ index 1) high))))))))

;;> The element from `start` to `end` that has `rank` others before it in the order of `less?`. It
;;> rearranges those elements, and takes linear time on average.
(define vector-select!
  (%on-range 'vector-select! (less? items rank) (%vector-size items start end)
    (%check-ordering 'vector-select! less?)
    (when (= start end) (%complain 'vector-select! "there is no element to select in" items))
    (%check-index 'vector-select! rank (- end start 1))
    (%select! less? items (+ start rank) start end)
    (vector-ref items (+ start rank))))

;;> Moves the `count` least elements from `start` to `end` in front of the others.
(define vector-separate!
  (%on-range 'vector-separate! (less? items count) (%vector-size items start end)
    (%check-ordering 'vector-separate! less?)
    (%check-index 'vector-separate! count (- end start))
    (when (< 0 count (- end start)) (%select! less? items (+ start count) start end))))

;; `rest` may hold the procedure that combines the two middle elements.
(define (%median-of-sorted who sorted default rest)
  (let* ((mean (%optional who rest (lambda (a b) (/ (+ a b) 2))))
         (size (vector-length sorted))
         (middle (quotient size 2)))
    (cond ((= size 0) default)
          ((odd? size) (vector-ref sorted middle))
          (else (mean (vector-ref sorted (- middle 1)) (vector-ref sorted middle))))))

;;> (vector-find-median less? items default [mean])
;;> The middle element in the order of `less?`, or the `mean` of the middle two, or `default` if there
;;> is none. It takes linear time on average.
(define (vector-find-median less? items default . mean)
  (%check-ordering 'vector-find-median less?)
  (let* ((size (%vector-size 'vector-find-median items))
         (middle (quotient size 2))
         (copy (vector-copy items)))
    (%select! less? copy middle 0 size)
    (when (even? size) (%select! less? copy (- middle 1) 0 middle))
    (%median-of-sorted 'vector-find-median copy default mean)))

;;> (vector-find-median! less? items default [mean])
;;> Like `vector-find-median`, and leaves the vector sorted.
(define (vector-find-median! less? items default . mean)
  (%check-ordering 'vector-find-median! less?)
  (%vector-size 'vector-find-median! items)
  (vector-sort! less? items)
  (%median-of-sorted 'vector-find-median! items default mean))
