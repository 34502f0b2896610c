;; Sorting and merging: the most used part of the SRFI.
(define-library (srfi 132)
  (import (saki system))
  (export list-merge list-merge! list-sort list-sort! list-sorted? list-stable-sort list-stable-sort!
          vector-sort vector-sort! vector-sorted? vector-stable-sort vector-stable-sort!))
