;;; Other Schemes' names for what R7RS and the SRFIs have.

;;> The same as `cons*`.
(define list* cons*)

;;> The same as `cdr`.
(define rest cdr)

;;> The same as `null?`.
(define empty? null?)

;;> The same as `fold-right`.
(define foldr fold-right)

;;> The same as `list-tabulate`.
(define build-list list-tabulate)

;;> The same as `list-tabulate`.
(define make-initialized-list list-tabulate)

;;> The same as `vector-copy`.
(define subvector vector-copy)

;;> The same as `remq`.
(define delq remq)

;;> The same as `remv`.
(define delv remv)

;;> The same as `bitwise-and`.
(define logand bitwise-and)

;;> The same as `bitwise-ior`.
(define logior bitwise-ior)

;;> The same as `bitwise-ior`.
(define logor bitwise-ior)

;;> The same as `bitwise-xor`.
(define logxor bitwise-xor)

;;> The same as `bitwise-not`.
(define lognot bitwise-not)

;;> The same as `bit-count`.
(define logcount bit-count)

;;> The same as `arithmetic-shift`.
(define ash arithmetic-shift)

;;> The same as `arithmetic-shift`.
(define bitwise-arithmetic-shift arithmetic-shift)

;;> The same as `=`.
(define fx= =)

;;> The same as `<`.
(define fx< <)

;;> The same as `>`.
(define fx> >)

;;> The same as `<=`.
(define fx<= <=)

;;> The same as `>=`.
(define fx>= >=)

;;> The same as `modulo`.
(define fxmodulo modulo)

;;> The same as `bitwise-and`.
(define fxlogand bitwise-and)

;;> The same as `bitwise-ior`.
(define fxlogor bitwise-ior)

;;> The same as `fxarithmetic-shift-left`.
(define fxsll fxarithmetic-shift-left)

;;> The same as `fxarithmetic-shift-right`.
(define fxsra fxarithmetic-shift-right)

;;> The same as `flush-output-port`.
(define force-output flush-output-port)

;;> The same as `flush-output-port`.
(define flush-output flush-output-port)

;;> The same as `read-line`.
(define get-line read-line)

;;> The same as `get-environment-variable`.
(define getenv get-environment-variable)

;;> The same as `stream-car`.
(define stream-first stream-car)

;;> The same as `stream-cdr`.
(define stream-rest stream-cdr)

;;> The same as `stream-null?`.
(define empty-stream? stream-null?)

;;> The empty list.
(define empty '())

;;> The empty list.
(define null '())

;;> The interaction environment.
(define user-initial-environment (interaction-environment))

;;> The interaction environment.
(define system-global-environment user-initial-environment)

;;> As `stream-take`, with the stream first.
(define (stream-head stream count) (stream-take count stream))

;;> As `stream-drop`, with the stream first.
(define (stream-tail stream count) (stream-drop count stream))

;;> A vector of what the procedure gives for each index below the size.
(define (make-initialized-vector size procedure) (vector-unfold procedure size))

;;> As `error`, with `who` before the message unless it is `#f`.
(define (assertion-violation who message . irritants)
  (apply error (if who (format "~a: ~a" who message) message) irritants))

;;> (hash-ref table key [default])
;;> As `hash-table-ref/default`. The default is `#f` if it is left out, and is not called.
(define (hash-ref table key . default)
  (hash-table-ref/default table key (%optional 'hash-ref default #f)))

;;> (hash-table-get table key [default])
;;> As `hash-table-ref/default`. Without a default, a missing key is an error.
(define hash-table-get
  (case-lambda
    ((table key) (hash-table-ref table key))
    ((table key default) (hash-table-ref/default table key default))))

;;> As `hash-table-set!`, and returns the value.
(define (hash-set! table key value)
  (hash-table-set! table key value)
  value)

;;> The same as `hash-table-set!`.
(define hash-table-put! hash-table-set!)

;;> The same as `hash-table-delete!`.
(define hash-remove! hash-table-delete!)
