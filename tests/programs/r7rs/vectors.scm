;; Sections 6.8 and 6.9: vectors and bytevectors.
(include "check.inc")

(define-syntax changed
  (syntax-rules ()
    ((_ (name make) change) (let ((name (make 1 2 3 4 5))) change name))))

(check
 (map vector? '(#() #u8() "" ())) => (#t #f #f #f)
 (make-vector 2 'a) => #(a a)
 (vector-length (make-vector 100000)) => 100000
 (vector-ref '#(a b) 1) => b
 (changed (v vector) (vector-set! v 0 'x)) => #(x 2 3 4 5)
 (vector-ref (vector 1 2 3) 5) => ("vector-ref: index 5 is out of range for a vector of length 3")
 (vector-ref (vector 1) 0.0) => ("vector-ref: expected an index, got" 0.0)
 (vector-set! (list 1) 0 0) => ("vector-set!: expected a vector, got" (1))
 (vector->list '#(a b c) 1) => (b c)
 (vector->list '#(a b c) 1 1) => ()
 (list->vector '(a (b))) => #(a (b))
 (list->vector '(a . b)) => ("list->vector: expected a list, got" (a . b))
 (vector->string '#(1 #\a #\b 2) 1 3) => "ab"
 (vector->string '#(1)) => ("vector->string: expected a character, got" 1)
 (string->vector "abc" 1) => #(#\b #\c)
 (vector-copy '#(a b c) 1 2) => #(b)
 (vector-append '#(a) '#() '#(b c)) => #(a b c)
 (changed (v vector) (vector-fill! v 0 3)) => #(1 2 3 0 0)
 (changed (v vector) (vector-copy! v 1 v 0 4)) => #(1 1 2 3 4)
 (changed (v vector) (vector-copy! v 0 v 1)) => #(2 3 4 5 5)
 (changed (v vector) (message-of (vector-copy! v 4 '#(a b)))) => #(1 2 3 4 5)
 (changed (v vector) (message-of (vector-fill! v 0 2 6))) => #(1 2 3 4 5))

;; New objects that are stored in a large, and so old, vector outlive collections.
(define large (make-vector 300000 #f))
(vector-fill! large (list 'filled) 10)
(vector-copy! large 0 (vector (list 'copied)))
(do ((i 0 (+ i 1))) ((= i 3000)) (vector-set! large 1 (make-list 1000 i)))
(check (list (vector-ref large 0) (vector-ref large 299999)) => ((copied) (filled)))

(check
 (map bytevector? '(#u8() #() "")) => (#t #f #f)
 (make-bytevector 2 255) => #u8(255 255)
 (bytevector 1 256) => ("bytevector: expected a byte, got" 256)
 (bytevector-length #u8(1 2 3)) => 3
 (bytevector-u8-ref #u8(7 8) 1) => 8
 (bytevector-u8-ref #u8() 0) => ("bytevector-u8-ref: index 0 is out of range for a bytevector of length 0")
 (changed (b bytevector) (bytevector-u8-set! b 4 0)) => #u8(1 2 3 4 0)
 (changed (b bytevector) (bytevector-u8-set! b 0 -1)) => ("bytevector-u8-set!: expected a byte, got" -1)
 (bytevector-copy #u8(1 2 3) 1) => #u8(2 3)
 (changed (b bytevector) (bytevector-copy! b 2 b 0 3)) => #u8(1 2 1 2 3)
 (bytevector-append #u8(1) #u8() #u8(2 3)) => #u8(1 2 3)
 (string->utf8 "aλ先" 1) => #u8(206 187 229 133 136)
 (utf8->string #u8(0 206 187 97) 1 3) => "λ"
 (utf8->string #u8(97 98 206) 1) => ("utf8->string: the bytes at index 2 are not UTF-8"))

(finish)
