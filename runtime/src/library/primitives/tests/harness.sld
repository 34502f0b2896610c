;; What the programs that the tests generate are made of.
(define-library (harness)
  (export sample make-sample tree fresh-file show snapshot spin late scatter extremes exercise unreached)
  (import (saki) (saki system))
  (begin
    (define-record-type sample (make-sample x y) sample? (x sample-x) (y sample-y))

    (define (tree depth)
      (let grow ((depth depth) (leaf 1))
        (if (= depth 0) leaf (cons (grow (- depth 1) (* 2 leaf)) (grow (- depth 1) (+ 1 (* 2 leaf)))))))

    (define (folder) (car (command-line)))
    (define (file) (string-append (folder) "/file"))

    (define (fresh-file)
      (call-with-output-file (file) (lambda (port) (write '(+ 1 2) port)))
      (file))

    (define-syntax attempt
      (syntax-rules () ((_ expression otherwise) (guard (e (#t otherwise)) expression))))

    ;; What can be seen of a value without changing it.
    (define (contents x)
      (cond ((sample? x) (list (sample-x x) (sample-y x)))
            ((input-port? x) (attempt (if (textual-port? x) (peek-char x) (peek-u8 x)) 'closed))
            ((port? x)
             (attempt (if (textual-port? x) (get-output-string x) (get-output-bytevector x)) 'closed))
            ((equal? x (file)) (file-exists? x))
            ((or (pair? x) (vector? x) (string? x) (bytevector? x) (number? x)) x)
            (else (attempt (list (%unbox x)) x))))

    (define (snapshot . items)
      (let ((port (open-output-string)))
        (write (map contents items) port)
        (get-output-string port)))

    (define (show . items)
      (write-string (apply snapshot items))
      (newline))

    (define (spin count)
      (if (> count 0) (spin (- count 1))))

    ;; A placeholder for `value`. It tries until a future is split.
    (define (late value)
      (let try ((delay 20))
        (let ((result (future (begin (spin delay) value))))
          (if (%placeholder? result) result (try (* 2 delay))))))

    ;; Runs the call ahead of an escape, between two traces.
    (define (unreached procedure arguments)
      (call/cc (lambda (leave)
                 (future (begin (spin 100000) (leave #f)))
                 (%leave-trace)
                 (attempt (apply procedure arguments) #f)
                 (%leave-trace))))

    ;; A copy of `value` in which `wrap` has had each part of each pair and vector.
    (define (scatter wrap value)
      (define (part x) (wrap (scatter wrap x)))
      (cond ((pair? value) (cons (part (car value)) (part (cdr value))))
            ((vector? value) (vector-map part value))
            (else value)))

    (define-syntax thunks
      (syntax-rules () ((_ expression ...) (list (lambda () expression) ...))))

    (define (closed port) (close-port port) port)

    ;; Thunks for awkward values of every type. For a path, the strings name nothing outside the folder.
    (define (extremes path? endless?)
      (append
       (if path?
           (thunks "" (folder) (string-append (file) "/\x0;"))
           (thunks (string) (string #\null #\ß #\x10FFFF) (string-copy "#e1e999999999999")))
       (if endless?
           (thunks (let ((pair (list '(1)))) (set-cdr! pair pair) pair)
                   (let ((knot (vector 0))) (vector-set! knot 0 knot) knot))
           '())
       (thunks -1 0 1 2 256 (expt 2 32) (- (expt 2 60) 1) (- (expt 2 60)) (- (expt 2 63)) (- (expt 2 127))
               (expt 10 50) -1/2 -0.0 2.5 1e308 5e-324 -inf.0 +nan.0 +i 1.5+inf.0i
               #f #\x10FFFF 'name (gensym) (eof-object) (if #f #f) car (make-parameter 1)
               '() (cons 1 2) (list #\a 'b) (vector) (vector 1 #\a) (bytevector) (bytevector 255 0)
               (%box 1) sample (make-sample 1 2) (%record sample) (values) (%make-tally) (reset (%resets))
               (open-input-string "(#") (open-input-bytevector #u8()) (open-output-string)
               (open-output-bytevector) (closed (open-output-string)))))

    ;; Calls `procedure` with each choice of two extreme arguments, or one if it is alone, among usual ones.
    ;; `usual` has a thunk for each argument, and `pools` a list of them. It skips the first `skip` calls,
    ;; and prints a dot before each other.
    (define (exercise procedure fewest usual pools skip)
      (define (call count i first j second)
        (define (argument index)
          ((cond ((= index i) first) ((= index j) second) (else (list-ref usual index)))))
        (if (> skip 0)
            (set! skip (- skip 1))
            (let build ((index count) (arguments '()))
              (if (> index 0)
                  (build (- index 1) (cons (argument (- index 1)) arguments))
                  (begin (write-char #\.) (attempt (apply procedure arguments) #f))))))
      (for-each (lambda (only) (if (<= fewest 1) (call 1 0 only 0 only))) (car pools))
      (do ((j 1 (+ j 1))) ((>= j (length usual)))
        (do ((i 0 (+ i 1))) ((= i j))
          (for-each (lambda (first)
                      (for-each (lambda (second) (call (max fewest (+ j 1)) i first j second))
                                (list-ref pools j)))
                    (list-ref pools i)))))))
