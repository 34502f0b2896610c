;;; SRFI 151, beyond the operations that are primitives.

(define (%bit-operand who value)
  (if (exact-integer? value) value (%wrong-type who "an exact integer" value)))

(define (%inverted who value) (bitwise-not (%bit-operand who value)))

;;> The bits that are clear in an even number of the arguments.
(define (bitwise-eqv . integers)
  (fold (lambda (integer result) (bitwise-xor result (%inverted 'bitwise-eqv integer))) -1 integers))

;;> The bits that are not set in both.
(define (bitwise-nand left right) (bitwise-ior (%inverted 'bitwise-nand left) (%inverted 'bitwise-nand right)))

;;> The bits that are set in neither.
(define (bitwise-nor left right) (bitwise-and (%inverted 'bitwise-nor left) (%inverted 'bitwise-nor right)))

;;> The bits that are clear in `left` and set in `right`.
(define (bitwise-andc1 left right) (bitwise-and (bitwise-not left) right))

;;> The bits that are set in `left` and clear in `right`.
(define (bitwise-andc2 left right) (bitwise-and left (bitwise-not right)))

;;> The bits that are clear in `left` or set in `right`.
(define (bitwise-orc1 left right) (bitwise-ior (bitwise-not left) right))

;;> The bits that are set in `left` or clear in `right`.
(define (bitwise-orc2 left right) (bitwise-ior left (bitwise-not right)))

;;> The bits of `ones` where `mask` is set, and those of `zeros` elsewhere.
(define (bitwise-if mask ones zeros) (bitwise-xor zeros (bitwise-and mask (bitwise-xor ones zeros))))

;;> `integer`, with the bit at `index` set if `on?` is true and cleared otherwise.
(define (copy-bit index integer on?)
  (%check-count 'copy-bit index)
  (let ((bit (arithmetic-shift 1 index)))
    (if on? (bitwise-ior integer bit) (bitwise-andc2 integer bit))))

;;> `integer`, with the bits at two indices exchanged.
(define (bit-swap index other integer)
  (copy-bit other (copy-bit index integer (bit-set? other integer)) (bit-set? index integer)))

;;> Whether some bit of `mask` is set in `integer`.
(define (any-bit-set? mask integer) (not (= (bitwise-and mask integer) 0)))

;;> Whether every bit of `mask` is set in `integer`.
(define (every-bit-set? mask integer) (= (bitwise-and mask integer) mask))

;;; Fields

(define (%field-mask who start end)
  (%check-count who start)
  (%check-count who end)
  (when (> start end) (%complain who "the field starts after its end:" start end))
  (- (arithmetic-shift 1 end) (arithmetic-shift 1 start)))

(define (%field who integer start end)
  (arithmetic-shift (bitwise-and integer (%field-mask who start end)) (- start)))

;;> The bits of `integer` from `start` to below `end`, shifted down to bit 0.
(define (bit-field integer start end) (%field 'bit-field integer start end))

;;> Whether some bit from `start` to below `end` is set.
(define (bit-field-any? integer start end) (any-bit-set? (%field-mask 'bit-field-any? start end) integer))

;;> Whether every bit from `start` to below `end` is set.
(define (bit-field-every? integer start end) (every-bit-set? (%field-mask 'bit-field-every? start end) integer))

;;> `integer`, with the bits from `start` to below `end` cleared.
(define (bit-field-clear integer start end) (bitwise-andc2 integer (%field-mask 'bit-field-clear start end)))

;;> `integer`, with the bits from `start` to below `end` set.
(define (bit-field-set integer start end) (bitwise-ior integer (%field-mask 'bit-field-set start end)))

;;> `integer`, with the bits from `start` to below `end` replaced by the lowest bits of `source`.
(define (bit-field-replace integer source start end)
  (bitwise-if (%field-mask 'bit-field-replace start end) (arithmetic-shift source start) integer))

;;> `integer`, with the bits from `start` to below `end` replaced by the same bits of `source`.
(define (bit-field-replace-same integer source start end)
  (bitwise-if (%field-mask 'bit-field-replace-same start end) source integer))

;;> `integer`, with the bits from `start` to below `end` rotated upwards by `places`.
(define (bit-field-rotate integer places start end)
  (let* ((field (%field 'bit-field-rotate integer start end))
         (width (- end start))
         (places (modulo (%bit-operand 'bit-field-rotate places) (max width 1))))
    (bit-field-replace integer
                       (bitwise-ior (arithmetic-shift field places) (arithmetic-shift field (- places width)))
                       start
                       end)))

;;> `integer`, with the bits from `start` to below `end` in reverse order.
(define (bit-field-reverse integer start end)
  (let ((field (%field 'bit-field-reverse integer start end)))
    (bit-field-replace integer (list->bits (reverse (bits->list field (- end start)))) start end)))

;;; Bits as booleans, from the least significant

;;> A list of booleans for the lowest `size` bits, or for as many as `integer-length` counts.
(define bits->list
  (case-lambda
    ((integer) (bits->list integer (integer-length (%bit-operand 'bits->list integer))))
    ((integer size)
     (%check-count 'bits->list size)
     (list-tabulate size (lambda (index) (bit-set? index integer))))))

;;> As `bits->list`, but a vector.
(define (bits->vector integer . size) (list->vector (apply bits->list integer size)))

;;> The integer whose bits are a vector of booleans.
(define (vector->bits booleans)
  ;; Joining halves keeps the time for a long vector near linear.
  (let join ((start 0) (size (%vector-size 'vector->bits booleans)))
    (case size
      ((0) 0)
      ((1) (if (vector-ref booleans start) 1 0))
      (else (let ((half (quotient size 2)))
              (+ (join start half) (arithmetic-shift (join (+ start half) (- size half)) half)))))))

;;> The integer whose bits are a list of booleans.
(define (list->bits booleans)
  (if (list? booleans) (vector->bits (list->vector booleans)) (%not-a-list 'list->bits booleans)))

;;> The integer whose bits are the arguments.
(define (bits . booleans) (list->bits booleans))

;;> Calls `(combine bit result)` on the booleans of `bits->list`, starting with `seed` as the result.
(define (bitwise-fold combine seed integer)
  (let ((size (integer-length (%bit-operand 'bitwise-fold integer))))
    (do ((index 0 (+ index 1))
         (result seed (combine (bit-set? index integer) result)))
        ((= index size) result))))

;;> Calls `procedure` on the booleans of `bits->list` in turn.
(define (bitwise-for-each procedure integer)
  (for-each procedure (bits->list (%bit-operand 'bitwise-for-each integer))))

;;> The integer whose bits are `(bit seed)` for each seed that `next` gives until `stop?`.
(define (bitwise-unfold stop? bit next seed) (list->bits (unfold stop? bit next seed)))

;;> A thunk that returns the next bit of `integer` as a boolean each time, without end.
(define (make-bitwise-generator integer)
  (%bit-operand 'make-bitwise-generator integer)
  (let ((index -1))
    (lambda ()
      (set! index (+ index 1))
      (bit-set? index integer))))
