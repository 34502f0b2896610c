;; A mistake in a later stage is still one of the source, which the program cannot catch.
;; status: 65
(load "load-macro.inc")
(display "loaded\n")
(eval 1)
(swap-args 1)
