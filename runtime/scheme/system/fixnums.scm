;;; Fixnums, from SRFI 143.
;;;
;;; These are the ordinary operations, which the native tier already specialises to fixnums. Refusing
;;; other numbers would make them slower than what they stand for, so they give the right result instead.

;;> How many bits a fixnum has, with its sign.
(define fx-width 61)

;;> The greatest fixnum.
(define fx-greatest 1152921504606846975)

;;> The least fixnum.
(define fx-least -1152921504606846976)

;;> Whether the value is an exact integer from `fx-least` to `fx-greatest`.
(define (fixnum? value)
  (and (exact-integer? value) (<= fx-least value) (<= value fx-greatest)))

;; Two values: the fixnum that `total` wraps around to, and how many times it wraps.
(define (%with-carry total)
  (let ((carry (arithmetic-shift (- total fx-least) (- fx-width))))
    (values (- total (arithmetic-shift carry fx-width)) carry)))

;;> The same as `=`.
(define fx=? =)

;;> The same as `<`.
(define fx<? <)

;;> The same as `>`.
(define fx>? >)

;;> The same as `<=`.
(define fx<=? <=)

;;> The same as `>=`.
(define fx>=? >=)

;;> The same as `max`.
(define fxmax max)

;;> The same as `min`.
(define fxmin min)

;;> The same as `+`.
(define fx+ +)

;;> The same as `-`.
(define fx- -)

;;> The same as `*`.
(define fx* *)

;;> The same as `bitwise-and`.
(define fxand bitwise-and)

;;> The same as `bitwise-ior`.
(define fxior bitwise-ior)

;;> The same as `bitwise-xor`.
(define fxxor bitwise-xor)

;;> The same as `zero?`.
(define fxzero? zero?)

;;> The same as `positive?`.
(define fxpositive? positive?)

;;> The same as `negative?`.
(define fxnegative? negative?)

;;> The same as `odd?`.
(define fxodd? odd?)

;;> The same as `even?`.
(define fxeven? even?)

;;> A fixnum, negated.
(define (fxneg i) (- i))

;;> The same as `quotient`.
(define fxquotient quotient)

;;> The same as `remainder`.
(define fxremainder remainder)

;;> The same as `abs`.
(define fxabs abs)

;;> The same as `square`.
(define fxsquare square)

;;> The same as `exact-integer-sqrt`.
(define fxsqrt exact-integer-sqrt)

;;> The same as `bitwise-not`.
(define fxnot bitwise-not)

;;> The same as `bitwise-if`.
(define fxif bitwise-if)

;;> The same as `arithmetic-shift`.
(define fxarithmetic-shift arithmetic-shift)

;;> The same as `bit-count`.
(define fxbit-count bit-count)

;;> The same as `integer-length`.
(define fxlength integer-length)

;;> The same as `bit-set?`.
(define fxbit-set? bit-set?)

;;> The same as `first-set-bit`.
(define fxfirst-set-bit first-set-bit)

;;> The same as `bit-field`.
(define fxbit-field bit-field)

;;> The same as `bit-field-rotate`.
(define fxbit-field-rotate bit-field-rotate)

;;> The same as `bit-field-reverse`.
(define fxbit-field-reverse bit-field-reverse)

;;> The same as `copy-bit`.
(define fxcopy-bit copy-bit)

;;> The same as `arithmetic-shift`.
(define fxarithmetic-shift-left arithmetic-shift)

;;> A fixnum shifted to the right, keeping its sign.
(define (fxarithmetic-shift-right i places) (arithmetic-shift i (- places)))

;;> Two values: `(+ i j k)` wrapped around to a fixnum, and the carry.
(define (fx+/carry i j k) (%with-carry (+ i j k)))

;;> Two values: `(- i j k)` wrapped around to a fixnum, and the carry.
(define (fx-/carry i j k) (%with-carry (- i j k)))

;;> Two values: `(+ (* i j) k)` wrapped around to a fixnum, and the carry.
(define (fx*/carry i j k) (%with-carry (+ (* i j) k)))
