;; The core of SRFI 151, on integers of every width.
(include "check.inc")

(define (bit n) (expt 2 n))

(check
 (list (bitwise-and) (bitwise-ior) (bitwise-xor)) => (-1 0 0)
 (list (bitwise-and 14 7 -2) (bitwise-ior 1 4 -16) (bitwise-xor 5 3 1) (bitwise-not 5)) => (6 -11 7 -6)
 (bitwise-and (- (bit 64) 1) -256) => #xffffffffffffff00
 (bitwise-xor (bit 200) (bit 200) 1) => 1
 (map arithmetic-shift '(1 -5 5 -5 0) '(64 -1 -1000 -1000 1000000000000)) => (#x10000000000000000 -3 0 -1 0)
 (arithmetic-shift (bit 200) -198) => 4
 (arithmetic-shift 1 1000000000000)
 => ("arithmetic-shift: the number is too large (the limit is 4294967296 bits)")
 (map bit-count (list 0 13 -1 -13 (- (bit 64) 1) (- (bit 200)))) => (0 3 0 2 64 200)
 (map integer-length (list 0 -1 255 -256 256 (bit 64) (bit 200))) => (0 0 8 8 9 65 201)
 (map first-set-bit (list 0 1 -8 (bit 100) (bit 200))) => (-1 0 3 100 200)
 (map bit-set? '(0 1 500 500 200) (list 5 5 -1 1 (bit 200))) => (#t #f #t #f #t)
 (bit-set? -1 1) => ("bit-set?: expected an exact non-negative integer, got" -1)
 (bitwise-and 1 2.0) => ("bitwise-and: expected an exact integer, got" 2.0))

(finish)
