;;; SRFI 1: lists as sets. `same?` is always given an element of an earlier list first.

(define (%subset? same? smaller larger)
  (every (lambda (item) (and (member item larger same?) #t)) smaller))

(define (%in-any? same? item lists)
  (any (lambda (items) (member item items same?)) lists))

;;> Whether every element of each list is in the next.
(define (lset<= same? . lists)
  (%each-neighbour? (lambda (left right) (%subset? same? left right)) lists))

;;> Whether all the lists have the same elements, in any order and any number of times.
(define (lset= same? . lists)
  (%each-neighbour?
    (lambda (left right)
      (and (%subset? same? left right)
           (%subset? (lambda (later earlier) (same? earlier later)) right left)))
    lists))

;;> `items`, with each further argument that it lacks put in front.
(define (lset-adjoin same? items . additions) (%adjoin same? items additions))

(define (%adjoin same? items additions)
  (fold (lambda (item result) (if (%holds-like? same? result item) result (cons item result)))
        items
        additions))

;;> The first list that is not empty, with the elements of the others that it lacks put in front.
(define (lset-union same? . lists)
  (fold (lambda (items result) (if (null? result) items (%adjoin same? result items)))
        '()
        lists))

;;> The elements of `items` that are in all the other lists.
(define (lset-intersection same? items . others)
  (%keep 'lset-intersection (item items) (every (lambda (other) (member item other same?)) others)))

;;> The elements of `items` that are in none of the other lists.
(define (lset-difference same? items . others)
  (%keep 'lset-difference (item items) (not (%in-any? same? item others))))

;;> The elements that are in an odd number of the lists.
(define (lset-xor same? . lists)
  (fold (lambda (items result)
          (append (lset-difference same? result items)
                  (%keep 'lset-xor (item items) (not (%holds-like? same? result item)))))
        '()
        lists))

;;> Two values: the elements of `items` that are in none of the other lists, and the rest.
(define (lset-diff+intersection same? items . others)
  (partition (lambda (item) (not (%in-any? same? item others))) items))

;;> The same as `lset-union`: it changes no pair, so use its result.
(define lset-union! lset-union)

;;> The same as `lset-intersection`: it changes no pair, so use its result.
(define lset-intersection! lset-intersection)

;;> The same as `lset-difference`: it changes no pair, so use its result.
(define lset-difference! lset-difference)

;;> The same as `lset-xor`: it changes no pair, so use its result.
(define lset-xor! lset-xor)

;;> The same as `lset-diff+intersection`: it changes no pair, so use its result.
(define lset-diff+intersection! lset-diff+intersection)
