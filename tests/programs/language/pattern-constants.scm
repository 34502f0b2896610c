;; Numbers in patterns match as by eqv?, and a rebound _ may still be repeated.
(define-syntax kind
  (syntax-rules ()
    ((_ +nan.0) 'nan) ((_ #(-0.0)) 'vector) ((_ 1.0-0.0i) 'below) ((_ 1) 'exact) ((_ x) 'other)))
(write (list (kind +nan.0) (kind #(-0.0)) (kind #(0.0)) (kind 1.0-0.0i) (kind 1.0+0.0i) (kind 1.0))) (newline)
(write ((lambda (_) (let-syntax ((third (syntax-rules () ((_ _ _ x) x)))) (third 1 2 3))) 0)) (newline)
