;;; SRFI 13: the optional starts and ends of string procedures, for this library and for its users.

;; Three values: the arguments after a start and an end within `text`, and those two.
(define (%leading-range who text arguments)
  (unless (list? arguments) (%not-a-list who arguments))
  (let ((more? (> (length arguments) 2)))
    (let-values (((start end)
                  (%optional-range who (%string-size who text) (if more? (take arguments 2) arguments))))
      (values (if more? (cddr arguments) '()) start end))))

;; A procedure of two strings, any further parameters and then, optionally, a start and an end in each.
(define-syntax %on-two-ranges
  (syntax-rules ()
    ((_ who (left left-start left-end) (right right-start right-end further ...) body)
     (lambda (left right further ... . ranges)
       (let*-values (((rest left-start left-end) (%leading-range who left ranges))
                     ((right-start right-end) (%optional-range who (%string-size who right) rest)))
         body)))))

;; The SRFI has callers name themselves by a procedure, where errors here start with a symbol.
(define (%caller-name caller)
  (if (symbol? caller) caller (string->symbol (%printed display caller))))

;;> Three values: what is left of `arguments` after an optional start and end in `text`, and those two.
(define (string-parse-start+end caller text arguments)
  (%leading-range (%caller-name caller) text arguments))

;;> Two values: the optional start and end in `text` that are all of `arguments`.
(define (string-parse-final-start+end caller text arguments)
  (let ((who (%caller-name caller)))
    (%optional-range who (%string-size who text) arguments)))

;;> (let-string-start+end (start end [rest]) caller text arguments body ...)
;;> Evaluates the body with the optional start and end in `arguments` bound, and any that follow.
(define-syntax let-string-start+end
  (syntax-rules ()
    ((_ (start end) caller text arguments body ...)
     (let-values (((start end) (string-parse-final-start+end caller text arguments))) body ...))
    ((_ (start end rest) caller text arguments body ...)
     (let-values (((rest start end) (string-parse-start+end caller text arguments))) body ...))))

;;> Whether `text` is a string, and `start` and `end` mark a part of it.
(define (substring-spec-ok? text start end)
  (and (string? text) (exact-integer? start) (exact-integer? end) (<= 0 start end (string-length text))))

;;> Raises an error that names `caller`, unless `substring-spec-ok?` holds.
(define (check-substring-spec caller text start end)
  (unless (substring-spec-ok? text start end)
    (string-parse-final-start+end caller text (list start end))))
