;; Included by the other programs.
(define (argument n) (string->number (list-ref (command-line) n)))
;; Work that allocates nothing, and whose result has a closed form.
(define (churn seed rounds)
  (if (= rounds 0) seed (churn (modulo (* seed 48271) 2147483647) (- rounds 1))))
