;;; `syntax-case`, on plain data.
;;;
;;; A macro's procedure gets its use as a list. In it, a name that would clash with another has U+200C
;;; and a number after it. A template puts U+200D after each name that it introduces, and the expander
;;; renames those as it does for `syntax-rules`.
;;;
;;; What has been matched is a list of (name depth . form), innermost first.

;;> (syntax-case form (literal ...) (pattern [test] expression) ...)
;;> The expression of the first clause whose pattern matches the form, and whose test is true.
(define-syntax syntax-case
  (syntax-rules ()
    ((_ form (literal ...) clause ...)
     (let ((subject form)) (%syntax-clauses subject (literal ...) clause ...)))))

(define-syntax %syntax-clauses
  (syntax-rules ()
    ((_ subject literals) (syntax-violation 'syntax-case "no clause matches" subject))
    ((_ subject literals (pattern result) . later) (%syntax-clauses subject literals (pattern #t result) . later))
    ((_ subject literals (pattern test result) . later)
     (let ((found (%match-syntax 'pattern subject 'literals (%pattern-variables))))
       (if (and found (%pattern-variables found test))
           (%pattern-variables found result)
           (%syntax-clauses subject literals . later))))))

;;> (with-syntax ((pattern form) ...) body ...)
;;> Evaluates the body with each pattern matched against its form.
(define-syntax with-syntax
  (syntax-rules ()
    ((_ ((pattern form) ...) body more ...)
     (syntax-case (list form ...) () ((pattern ...) (let () body more ...))))))

;;> (syntax template)
;;> The template, filled in with what patterns have matched. It is also written `#'template`.
(define-syntax syntax
  (syntax-rules ()
    ((_ template) (%fill-template 'template (%pattern-variables) #t))))

;;> (quasisyntax template)
;;> As `syntax`, with the value of each expression after `#,`, and the elements of each after `#,@`.
(define-syntax quasisyntax
  (syntax-rules ()
    ((_ template) (%fill-template (%with-insertions template ()) (%pattern-variables) #t))))

;; A part of a template that is already a form.
(define-record-type %insertion (%insert form) %insertion?
  (form %inserted-form))

;; The second operand has an element for each `quasisyntax` that has been entered and not left.
(define-syntax %with-insertions
  (syntax-rules (quasisyntax unsyntax unsyntax-splicing)
    ((_ (unsyntax form) ()) (%insert form))
    ((_ ((unsyntax-splicing forms) . rest) ()) (append (map %insert forms) (%with-insertions rest ())))
    ((_ (quasisyntax inner) levels) (list 'quasisyntax (%with-insertions inner (#t . levels))))
    ((_ (unsyntax inner) (level . levels)) (list 'unsyntax (%with-insertions inner levels)))
    ((_ (unsyntax-splicing inner) (level . levels)) (list 'unsyntax-splicing (%with-insertions inner levels)))
    ((_ (first . rest) levels) (cons (%with-insertions first levels) (%with-insertions rest levels)))
    ((_ #(item ...) levels) (list->vector (%with-insertions (item ...) levels)))
    ((_ atom levels) 'atom)))

;;; Patterns.

(define (%starts-repeated? shape)
  (and (pair? shape) (pair? (cdr shape)) (eq? (cadr shape) '...)))

;; Each name in a pattern or a template, with `depth` plus the number of ellipses that follow it.
(define (%names-with-depths shape depth)
  (cond ((%starts-repeated? shape)
         (let-values (((ellipses rest) (%leading-ellipses (cdr shape))))
           (append (%names-with-depths (car shape) (+ depth ellipses)) (%names-with-depths rest depth))))
        ((pair? shape) (append (%names-with-depths (car shape) depth) (%names-with-depths (cdr shape) depth)))
        ((vector? shape) (%names-with-depths (vector->list shape) depth))
        ((symbol? shape) (list (cons shape depth)))
        (else '())))

;; How many there are, and what follows them.
(define (%leading-ellipses shape)
  (do ((rest shape (cdr rest)) (count 0 (+ count 1)))
      ((not (and (pair? rest) (eq? (car rest) '...))) (values count rest))))

;; `found` with what the pattern matches, or #f.
(define (%match-syntax pattern form literals found)
  (cond ((not found) #f)
        ((memq pattern literals) (and (symbol? form) (free-identifier=? form pattern) found))
        ((eq? pattern '_) found)
        ((symbol? pattern) (cons (cons* pattern 0 form) found))
        ((%starts-repeated? pattern) (%match-each-form (car pattern) (cddr pattern) form literals found))
        ((pair? pattern)
         (and (pair? form)
              (%match-syntax (cdr pattern) (cdr form) literals
                             (%match-syntax (car pattern) (car form) literals found))))
        ((vector? pattern)
         (and (vector? form) (%match-syntax (vector->list pattern) (vector->list form) literals found)))
        (else (and (equal? pattern form) found))))

(define (%match-each-form pattern after form literals found)
  (define (pairs-in items)
    (if (pair? items) (+ 1 (pairs-in (cdr items))) 0))
  (define (is-variable? entry)
    (not (or (eq? (car entry) '_) (memq (car entry) literals))))
  (let* ((count (max 0 (- (pairs-in form) (pairs-in after))))
         (rows (map (lambda (item) (%match-syntax pattern item literals '())) (take form count))))
    (define (column entry)
      (cons* (car entry) (cdr entry) (map (lambda (row) (cddr (assq (car entry) row))) rows)))
    (and (not (memq #f rows))
         (%match-syntax after (drop form count) literals
                        (append (map column (filter is-variable? (%names-with-depths pattern 1))) found)))))

;;; Templates.

;; `repeats?` is false inside `(... template)`, where an ellipsis is an ordinary name.
(define (%fill-template template found repeats?)
  (define (fill part) (%fill-template part found repeats?))
  (cond ((symbol? template)
         (let ((entry (assq template found)))
           (cond ((not entry) (string->symbol (string-append (symbol->string template) "\x200D;")))
                 ((= (cadr entry) 0) (cddr entry))
                 (else (%complain 'syntax "too few ellipses follow" template)))))
        ((%insertion? template) (%inserted-form template))
        ((vector? template) (list->vector (fill (vector->list template))))
        ((not (pair? template)) template)
        ((and repeats? (eq? (car template) '...) (pair? (cdr template)))
         (%fill-template (cadr template) found #f))
        ((and repeats? (%starts-repeated? template))
         (let-values (((ellipses rest) (%leading-ellipses (cdr template))))
           (append (%fill-repeated (car template) ellipses found) (fill rest))))
        (else (cons (fill (car template)) (fill (cdr template))))))

;; The list of forms for a template that some ellipses follow. A variable of depth n is repeated by the
;; innermost n that follow it.
(define (%fill-repeated template ellipses found)
  (define (repeated-here use)
    (let ((entry (assq (car use) found)))
      (and entry (>= (cadr entry) (cdr use)) entry)))
  (if (= ellipses 0)
      (list (%fill-template template found #t))
      (let* ((entries (filter-map repeated-here (%names-with-depths template ellipses)))
             (columns (map cddr entries)))
        (define (fill-row . forms)
          (let ((row (map (lambda (entry form) (cons* (car entry) (- (cadr entry) 1) form)) entries forms)))
            (%fill-repeated template (- ellipses 1) (append row found))))
        (cond ((null? entries) (%complain 'syntax "too many ellipses follow" template))
              ((apply = (length (car columns)) (map length columns)) (apply append-map fill-row columns))
              (else (%complain 'syntax "the variables matched different numbers of forms in" template))))))

;;; Names.

(define (%name-before mark? name)
  (let* ((text (symbol->string name)) (end (string-index text mark?)))
    (if end (string->symbol (substring text 0 end)) name)))

;;> The form, with plain symbols for the names that a template has introduced.
(define (syntax->datum form)
  (cond ((symbol? form) (%name-before #\x200D form))
        ((pair? form) (cons (syntax->datum (car form)) (syntax->datum (cdr form))))
        ((vector? form) (vector-map syntax->datum form))
        (else form)))

;;> The datum itself. Its symbols mean what they do where the macro is used, whatever the context.
(define (datum->syntax context datum) datum)

;;> The form itself, which must be a list.
(define (syntax->list form)
  (if (list? form) form (%not-a-list 'syntax->list form)))

;;> Whether the form is a name.
(define (identifier? form) (symbol? form))

;;> Whether two names were spelled the same before any macro renamed them.
(define (free-identifier=? name other)
  (define (mark? char) (memv char '(#\x200C #\x200D)))
  (eq? (%name-before mark? name) (%name-before mark? other)))

;;> Whether a binding of one name would capture the other.
(define (bound-identifier=? name other) (symbol=? name other))

;;> A fresh name for each element of a list.
(define (generate-temporaries forms)
  (map (lambda (form) (gensym)) forms))

;;> Raises an error about a form, and perhaps a part of it. `who` is a symbol, a string or `#f`.
(define (syntax-violation who message form . part)
  (apply assertion-violation who message (syntax->datum (cons form part))))
