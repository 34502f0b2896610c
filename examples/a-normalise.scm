;; Tanaka and Kameyama's A-normaliser, which names the operator and operand of every call in a
;; lambda term. `shift` lifts each `let` out of the term around it, and the body of each lambda is
;; normalised in a future.
;;
;;   saki run examples/a-normalise.scm [SIZE]
;;
;; It shows a small term's normal form, and then measures that of a term SIZE lambdas deep.
(import (saki) (input))

(define (normalise term)
  (cond ((symbol? term) term)
        ((eq? (car term) 'lambda)
         (list 'lambda (cadr term) (future (reset (normalise (caddr term))))))
        (else
         (shift k
           (let* ((m (gensym))
                  (n (gensym))
                  (operator (normalise (car term)))
                  (operand (normalise (cadr term))))
             (list 'let (list (list m operator) (list n operand)) (k (list m n))))))))

(define (sample depth)
  (if (= depth 0)
      '(f (g (h x)))
      (let ((body (sample (- depth 1))))
        `((lambda (x) ,body) (g (lambda (y) ,body))))))

(define (count-lets tree)
  (cond ((pair? tree) (+ (future (count-lets (car tree))) (count-lets (cdr tree))))
        ((eq? tree 'let) 1)
        (else 0)))

(define depth (size-argument 17))
(print (reset (normalise '(f (g x)))))
(print (count-lets (reset (normalise (sample depth)))) " lets at depth " depth)
