;; The command line, environment variables and clocks.
(import (saki) (srfi 1))
(include "../show.ss")

(show (map string? (command-line))
      (get-environment-variable "SAKI_NO_SUCH_VARIABLE")
      (map get-environment-variable '("" "a=b" "a\x0;b"))
      (every (lambda (entry) (equal? (get-environment-variable (car entry)) (cdr entry)))
             (get-environment-variables))
      (let ((now (current-second))) (and (inexact? now) (> now 1e9)))
      (let* ((earlier (current-jiffy)) (later (current-jiffy))) (and (exact-integer? later) (<= earlier later)))
      (jiffies-per-second))
