;;; The operations and bounds that every way of running a program shares.
(define-library (saki lang imp primitives)
  (export make-meter make-primitives comparisons arithmetic removable? lookup)
  (import (scheme base) (saki lang failure))
  (begin
    (define (lookup key alist) (cdr (assq key alist)))

    ;; A procedure that counts steps, and ends the run after MAX-STEPS of them. A step is the entry
    ;; to a block, or eight cells of a new array, so it is the same before and after conversion.
    (define (make-meter max-steps)
      (let ((left max-steps))
        (lambda (steps)
          (set! left (- left steps))
          (when (< left 0)
            (fail status-limit "stopped after " (counted max-steps "step")
                  ": reached the bound (--max-steps)")))))

    (define comparisons
      `((= . ,=) (< . ,<) (<= . ,<=) (> . ,>) (>= . ,>=)
        (!= . ,(lambda (a b) (not (= a b))))
        (is . ,(lambda (exception constructor)
                 (and (pair? exception) (string=? (car exception) constructor))))))

    (define arithmetic `((+ . ,+) (- . ,-) (* . ,*)))

    ;; Whether a primitive may be left out when its value is not used.
    (define (removable? name)
      (memq name '(+ - * length exception field)))

    (define max-bits 16384)
    (define integer-limit (expt 2 max-bits))

    (define (bounded operate)
      (lambda (place a b)
        (let ((result (operate a b)))
          (if (or (< -1000000000000 result 1000000000000) (< (abs result) integer-limit))
              result
              (fail status-limit place ": this integer reached the bound of " max-bits " bits")))))

    (define (division operate)
      (lambda (place a b)
        (if (= b 0) (fail status-limit place ": division by zero") (operate a b))))

    ;; Every variable starts as 0, which serves as the empty array.
    (define (array-length array)
      (if (vector? array) (vector-length array) 0))

    (define (check-index place array index)
      (unless (< -1 index (array-length array))
        (fail status-limit place ": the index " index " is outside an array of "
              (counted (array-length array) "element"))))

    ;; An association list of procedures, each of a place in the source and then its operands.
    (define (make-primitives spend!)
      `(,@(map (lambda (entry) (cons (car entry) (bounded (cdr entry)))) arithmetic)
        (index . ,(lambda (place array index)
                    (check-index place array index)
                    (vector-ref array index)))
        (store . ,(lambda (place array index value)
                    (check-index place array index)
                    (vector-set! array index value)
                    value))
        (/ . ,(division quotient))
        (% . ,(division remainder))
        (length . ,(lambda (place array) (array-length array)))
        (array . ,(lambda (place size)
                    (when (< size 0) (fail status-limit place ": an array cannot have the size " size))
                    (spend! (quotient size 8))
                    (make-vector size 0)))
        (exception . ,(lambda (place . contents) contents))
        (field . ,(lambda (place exception index) (list-ref exception index)))))))
