(include "../r7rs/check.inc")

(define-syntax either
  (lambda (form)
    (syntax-case form ()
      ((_) #'#f)
      ((_ first rest ...) #'(let ((value first)) (if value value (either rest ...)))))))

(define-syntax with-it
  (lambda (form)
    (syntax-case form ()
      ((keyword init body ...)
       (with-syntax ((it (datum->syntax #'keyword 'it))) #'(let ((it init)) body ...))))))

(define-syntax rotate!
  (lambda (form)
    (syntax-case form ()
      ((_ first rest ...)
       (every identifier? #'(first rest ...))
       (with-syntax (((old ...) (generate-temporaries #'(first rest ...))) ((name ...) #'(first rest ...))
                     ((source ...) #'(rest ... first)))
         #'(let ((old source) ...) (set! name old) ...)))
      (_ #''not-names))))

(define (counted forms) #`(list #,(length forms) #,@(reverse forms)))
(define-syntax (backwards form) (syntax-case form (in) ((_ in item ...) (counted #'(item ...)))))

(define-syntax define-lister
  (lambda (form)
    (syntax-case form ()
      ((_ name) #'(define-syntax name (syntax-rules () ((_ item (... ...)) (list item (... ...)))))))))
(define-lister listed)

(define-syntax kind-of (syntax-rules () ((_ x) (identifier? #'x) 'name) ((_ x) 'other)))

(define-syntax datum-of
  (syntax-rules () ((_ data pattern template) (syntax->datum (syntax-case 'data () (pattern #'template))))))

(check
 (let ((value 5) (if list)) (either #f value)) => 5
 (with-it 4 (* it it)) => 16
 (let ((a 1) (b 2) (c 3)) (rotate! a b c) (list a b c)) => (2 3 1)
 (rotate! 1 2) => not-names
 (let ((list vector)) (backwards in 'a 'b)) => (2 b a)
 (list (kind-of a) (kind-of 1)) => (name other)
 (listed 1 2) => (1 2)
 (let ((x 'outer))
   (let-syntax ((get (lambda (form) #'x))) (let ((x 'inner)) (get))))
 => outer)

(check
 (datum-of ((a 1 2) (b)) ((key item ...) ...) ((item ... key) ...)) => ((1 2 a) (b))
 (datum-of ((1 2) (3)) ((item ...) ...) (item ... ...)) => (1 2 3)
 (datum-of ((1 2) (a b)) ((x ...) (y ...)) ((x y ...) ...)) => ((1 a b) (2 a b))
 (datum-of (1 2 3 . 4) (x ... y . z) #(z y x ...)) => #(4 3 1 2)
 (datum-of #(1 "s") #(x "s") (new x)) => (new 1)
 (syntax->datum #`(1 #`(#,(2 #,(+ 1 2))))) => (1 (quasisyntax ((unsyntax (2 3)))))
 (list (free-identifier=? #'a 'a) (bound-identifier=? #'a 'a) (bound-identifier=? #'a #'a)) => (#t #f #t)
 (datum-of (1) (x y) x) => ("syntax-case: no clause matches" (1))
 (datum-of (1) (x ...) x) => ("syntax: too few ellipses follow" x)
 (datum-of (1) (x) (x ...)) => ("syntax: too many ellipses follow" x)
 (datum-of ((1) ()) ((x ...) (y ...)) ((x y) ...))
 => ("syntax: the variables matched different numbers of forms in" (x y)))

(finish)
