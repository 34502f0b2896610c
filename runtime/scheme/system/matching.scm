;;; The kin of `match`, and the procedures that its expansions call.
;;;
;;; A matcher gives the list of the values of a pattern's variables, or #f.

;;> (match-lambda (pattern body ...) ...)
;;> A procedure that matches its argument.
(define-syntax match-lambda
  (syntax-rules ()
    ((_ clause ...) (lambda (value) (match value clause ...)))))

;;> (match-lambda* (pattern body ...) ...)
;;> A procedure that matches the list of its arguments.
(define-syntax match-lambda*
  (syntax-rules ()
    ((_ clause ...) (lambda arguments (match arguments clause ...)))))

;;> (match-let [name] ((pattern init) ...) body ...)
;;> As `let`, with patterns in place of names.
(define-syntax match-let
  (syntax-rules ()
    ((_ ((pattern init) ...) body more ...)
     (match (vector init ...) (#(pattern ...) body more ...)))
    ((_ name ((pattern init) ...) body more ...)
     ((letrec ((name (lambda arguments (match (list->vector arguments) (#(pattern ...) body more ...))))) name)
      init ...))))

;;> (match-let* ((pattern init) ...) body ...)
;;> As `let*`, with patterns in place of names.
(define-syntax match-let*
  (syntax-rules ()
    ((_ () body more ...) (let () body more ...))
    ((_ ((pattern init) binding ...) body more ...)
     (match init (pattern (match-let* (binding ...) body more ...))))))

(define (%match-failed value)
  (error "match: no pattern matches" value))

;; Matches all but the last `spared` items of a list. Gives the list of values of each of the matcher's
;; `width` variables, and then the rest of the items; or #f.
(define (%match-repeated matcher width items fewest most spared)
  (let ((count (and (not (circular-list? items)) (- (%pair-count items) spared))))
    (and count
         (<= fewest count (or most count))
         (let gather ((items items) (count count) (rows '()))
           (if (= count 0)
               (%match-columns rows width (list items))
               (let ((row (matcher (car items))))
                 (and row (gather (cdr items) (- count 1) (cons row rows)))))))))

(define (%pair-count items)
  (do ((rest items (cdr rest)) (count 0 (+ count 1))) ((not (pair? rest)) count)))

;; The columns of `rows`, which come last first, and then `tail`.
(define (%match-columns rows width tail)
  (append (fold (lambda (row columns) (map cons row columns)) (make-list width '()) rows) tail))

;; Looks for the first subtree that `target` matches, through lists whose heads `step` matches. Gives the
;; list of values of each of the `width` variables of `step`, and then the values of `target`; or #f.
(define (%match-tree step width target tree)
  (let search ((tree tree) (rows '()))
    (cond ((target tree) => (lambda (found) (%match-columns rows width found)))
          ((and (pair? tree) (list? tree) (step (car tree)))
           => (lambda (row) (any (lambda (child) (search child (cons row rows))) (cdr tree))))
          (else #f))))
