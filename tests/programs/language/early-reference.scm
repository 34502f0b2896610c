;; Using a variable before its initialiser has returned is an error that names only the variable.
(include "../show.ss")

(show (letrec ((early late) (late (list 1))) early)
      (let () (define (peek) late) (define early (peek)) (define late (list 1)) early))
