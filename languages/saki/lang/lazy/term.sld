;;; The terms that a lazy program rewrites. Their constructors apply a primitive as soon as its
;;; arguments allow, so the only redexes left in a term are choices and calls.
(define-library (saki lang lazy term)
  (export constant datum->term term->datum block true false truth make-term apply-primitive
          term-hash term-size term-spine term-status term-head term-arguments
          term-first term-second make-term-table)
  (import (scheme base) (only (srfi 69) make-hash-table) (only (saki lang explore) datum-hash))
  (begin
    ;; A term is a vector, so that `equal?` compares terms.
    ;;   head     `constant`, the name of a primitive, or the number of a defined function
    ;;   status   `value`; `blocked` or `choice` if a part that is needed is a block or an `or`;
    ;;            otherwise `pending`
    ;;   spine    how many nodes lie on the way to the needed redexes
    (define (term-hash term) (vector-ref term 0))
    (define (term-size term) (vector-ref term 1))
    (define (term-spine term) (vector-ref term 2))
    (define (term-status term) (vector-ref term 3))
    (define (term-head term) (vector-ref term 4))
    (define (term-arguments term) (vector-ref term 5))
    (define (term-first term) (car (term-arguments term)))
    (define (term-second term) (cadr (term-arguments term)))

    (define (same-term? a b)
      (or (eq? a b) (and (= (term-hash a) (term-hash b)) (equal? a b))))

    (define (make-term-table)
      (make-hash-table same-term?
                       (lambda (term . bound)
                         (if (null? bound) (term-hash term) (modulo (term-hash term) (car bound))))))

    ;; ATOM is a symbol, an integer, or the empty list for NIL.
    (define (constant atom)
      (vector (modulo (datum-hash atom) 536870909) 1 0 'value 'constant atom))

    (define block (vector 0 1 0 'blocked 'block '()))
    (define true (constant '*T*))
    (define false (constant '*F*))
    (define (truth holds?) (if holds? true false))

    (define (joint-status a b)
      (cond ((or (eq? a 'blocked) (eq? b 'blocked)) 'blocked)
            ((or (eq? a 'choice) (eq? b 'choice)) 'choice)
            ((eq? a 'value) b)
            (else a)))

    (define (node head salt status spine arguments)
      (let loop ((rest arguments) (hash salt) (size 1))
        (if (null? rest)
            (vector hash size spine status head arguments)
            (loop (cdr rest)
                  (modulo (* (+ hash 7919) (+ (term-hash (car rest)) 104729)) 536870909)
                  (+ size (term-size (car rest)))))))

    (define (needing-both head salt arguments)
      (let* ((a (car arguments))
             (b (cadr arguments))
             (status (joint-status (term-status a) (term-status b))))
        (node head salt status
              (if (eq? status 'value) 0 (+ (term-spine a) (term-spine b) 1))
              arguments)))

    (define (needing-first head salt arguments)
      (node head salt (term-status (car arguments)) (+ (term-spine (car arguments)) 1) arguments))

    ;; A redex: a call of the function numbered HEAD, or a choice.
    (define (make-term head arguments)
      (if (eq? head 'or)
          (node head 1 'choice 1 arguments)
          (node head (+ head 8) 'pending 1 arguments)))

    ;; The primitive NAME, other than `or` and `block`, applied to ARGUMENTS.
    (define (apply-primitive name arguments)
      (let* ((subject (car arguments)) (head (term-head subject)))
        (cond ((eq? name 'cons) (needing-both name 2 arguments))
              ((eq? name 'equal)
               (let ((other (cadr arguments)))
                 (case (joint-status (term-status subject) (term-status other))
                   ((value) (truth (same-term? subject other)))
                   ((blocked) block)
                   (else (needing-both name 3 arguments)))))
              ((eq? head 'cons)
               (case name
                 ((car) (term-first subject))
                 ((cdr) (term-second subject))
                 ((atom) false)
                 (else block)))
              ((eq? head 'constant)
               (case name
                 ((atom) (truth (not (null? (term-arguments subject)))))
                 ((if) (case (term-arguments subject)
                         ((*T*) (cadr arguments))
                         ((*F*) (list-ref arguments 2))
                         (else block)))
                 (else block)))
              ((eq? head 'block) block)
              (else (needing-first name (case name ((car) 4) ((cdr) 5) ((atom) 6) (else 7))
                                   arguments)))))

    (define (datum->term datum)
      (if (pair? datum)
          (apply-primitive 'cons (list (datum->term (car datum)) (datum->term (cdr datum))))
          (constant datum)))

    ;; What is known of TERM: the symbol *B* stands for a block, and ⊥ for work not yet done.
    (define (term->datum term)
      (case (term-head term)
        ((constant) (term-arguments term))
        ((cons) (cons (term->datum (term-first term)) (term->datum (term-second term))))
        ((block) '*B*)
        (else '⊥)))))
