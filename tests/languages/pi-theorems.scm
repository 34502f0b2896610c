;;; On random processes, the reduced search finds just what trying every order of steps finds.
(import (scheme base) (only (srfi 1) append-map delete-duplicates filter iota lset= remove)
        (only (srfi 132) list-sort) (check) (saki lang failure) (saki lang pi))

;; A thread is a list of summands (ACTION CHANNEL OBJECT THREADS), or (server SUMMAND), or (mark N).
;; Every message is one name. An input binds its OBJECT, which is unique. Marks are all that is seen.
(define (random-threads random)
  (define count 0)
  (define (fresh!) (set! count (+ count 1)) count)
  (define (summand action names depth)
    (let ((object (if (eq? action 'input) (string->symbol (text "v" (fresh!))) (pick random names))))
      (list action (pick random names) object
            (cons (list 'mark (fresh!))
                  (if (= depth 0) '() (threads (random 2) (cons object names) (- depth 1)))))))
  (define (threads number names depth)
    (map (lambda (index)
           (if (= (random 8) 0)
               (list 'server (summand 'input names 0))
               (map (lambda (index) (summand (pick random '(input output input output input output tau)) names depth))
                    (iota (if (= (random 4) 0) 2 1)))))
         (iota number)))
  (threads (+ 3 (random 3)) '(a b c) 1))

(define (mark? thread) (eq? (car thread) 'mark))
(define (server? thread) (eq? (car thread) 'server))
(define (summands thread) (cond ((mark? thread) '()) ((server? thread) (cdr thread)) (else thread)))
(define (continuation summand) (list-ref summand 3))

(define (threads->string threads)
  (define (summand->string summand)
    (text (case (car summand)
            ((input) (text (cadr summand) "(" (list-ref summand 2) ")"))
            ((output) (text (cadr summand) "<" (list-ref summand 2) ">"))
            (else "tau"))
          "." (threads->string (continuation summand))))
  (text "(" (join " | " (map (lambda (thread)
                               (if (mark? thread)
                                   (text "mark<" (cadr thread) ">")
                                   (text (if (server? thread) "!" "")
                                         (join " + " (map summand->string (summands thread))))))
                             threads))
        ")"))

(define (substitute old new tree)
  (cond ((eq? tree old) new)
        ((pair? tree) (map (lambda (part) (substitute old new part)) tree))
        (else tree)))

(define (successors threads)
  (define (without . used)
    (remove (lambda (thread) (and (memq thread used) (not (server? thread)))) threads))
  (define (receptions sender output)
    (append-map (lambda (receiver)
                  (map (lambda (input)
                         (append (continuation output)
                                 (substitute (list-ref input 2) (list-ref output 2) (continuation input))
                                 (without sender receiver)))
                       (filter (lambda (input) (and (eq? (car input) 'input) (eq? (cadr input) (cadr output))))
                               (summands receiver))))
                (remove (lambda (thread) (eq? thread sender)) threads)))
  (append-map (lambda (thread)
                (append-map (lambda (summand)
                              (case (car summand)
                                ((tau) (list (append (continuation summand) (without thread))))
                                ((output) (receptions thread summand))
                                (else '())))
                            (summands thread)))
              threads))

(define (every-end threads)
  (let ((next (successors threads))
        (marks (map (lambda (mark) (text "mark<" (cadr mark) ">")) (filter mark? threads))))
    (cond ((pair? next) (delete-duplicates (append-map every-end next)))
          ((null? marks) '("0"))
          (else (list (join " | " (list-sort string<? marks)))))))

(define (program threads)
  (read-pi-string (text "new a b c. " (threads->string threads))))

(check-property "the search finds every end, and no other" 500 random-threads
                (lambda (threads)
                  (lset= equal? (every-end threads) (report-outcomes (explore-pi (program threads) pi-limits)))))

(check-property "one run reaches one of the ends" 60 random-threads
                (lambda (threads)
                  (member (car (report-outcomes (run-pi (program threads) pi-limits))) (every-end threads))))

(check-property "printing and reading give the same program" 30 random-threads
                (lambda (threads)
                  (let ((printed (pi->string (program threads))))
                    (string=? printed (pi->string (read-pi-string printed))))))

(finish-checks)
