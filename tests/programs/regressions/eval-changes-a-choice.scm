;; The first code that can change a pair comes from `eval`, while a choice is open.
(define items (list 1 2 3 4))
(write (all-solutions (let* ((letter (choose '(a b))) (item (choose items)))
                        (when (= item 1) ((eval '(lambda (items) (set-cdr! (cdr items) '())) (interaction-environment)) items))
                        (require (> item 1))
                        (list letter item))))
(newline)
