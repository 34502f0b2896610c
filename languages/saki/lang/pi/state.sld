;;; Immutable states of the machine, near to canonical under structural congruence.
;;;
;;; Freezing walks from what can act or be seen, so a thread that waits on channels which nothing
;;; alive holds is dropped. Channels are numbered as they are met, and threads are met in an
;;; order that depends on their shape, not their history.
(define-library (saki lang pi state)
  (export boot freeze thaw state-key state-names state-threads state->string
          frozen-code frozen-values name-number name-free-symbol)
  (import (scheme base) (only (srfi 1) fold filter-map remove append-map take)
          (only (srfi 132) list-sort) (saki lang failure) (saki lang concurrent naming)
          (saki lang concurrent search)
          (saki lang pi printer) (saki lang pi code) (saki lang pi machine))
  (begin
    ;; NAMES is a vector, by number, with the free names first.
    (define-record-type <state>
      (make-state names threads)
      state?
      (names state-names)
      (threads state-threads))

    (define-record-type <frozen>
      (make-frozen code values)
      frozen?
      (code frozen-code)
      (values frozen-values))

    ;; A frozen channel.
    (define-record-type <name>
      (make-name number site contended? spent?)
      name?
      (number name-number)
      (site name-site)
      (contended? name-contended?)
      (spent? name-spent?))

    ;; #f for a restricted name.
    (define (name-free-symbol name)
      (and (site-free-index (name-site name)) (site-name (name-site name))))

    (define (boot compiled contended)
      (let* ((free (map (lambda (site) (make-channel site #f)) (compiled-free-sites compiled)))
             (machine (make-machine (list->vector free) contended)))
        (start! machine (compiled-main compiled) '() #f)
        machine))

    (define (mix hash number)
      (modulo (+ (* hash 8191) number) 1073741789))

    ;; A hash that ignores which channels are which, unless they are numbered already.
    (define (shape thread look-further?)
      (define (value-shape value)
        (cond ((not (channel? value)) (* 3 value))
              ((channel-frozen value) (+ 1 (* 3 (name-number (channel-frozen value)))))
              (look-further?
               (+ 2 (* 3 (fold (lambda (other sum) (+ sum (shape other #f))) 0 (some-threads value)))))
              (else 2)))
      (fold (lambda (value hash) (mix hash (value-shape value)))
            (code-id (thread-code thread))
            (vector->list (thread-values thread))))

    ;; Looking through a crowded channel from each of its crowd would take quadratic time.
    (define (some-threads channel)
      (if (channel-crowded? channel) '() (channel-threads channel)))

    (define (in-order threads)
      (if (or (null? threads) (null? (cdr threads)))
          threads
          (map cdr (list-sort (lambda (a b) (< (car a) (car b)))
                              (map (lambda (thread) (cons (shape thread #t) thread)) threads)))))

    ;; The machine, whose CHOICES are given, is of no use afterwards.
    (define (freeze machine choices)
      (define names '())
      (define count 0)
      (define threads '())
      (define (name! channel)
        (let ((name (make-name count (channel-site channel) (contended? machine channel)
                               (channel-spent? channel))))
          (set-channel-frozen! channel name)
          (set! names (cons name names))
          (set! count (+ count 1))))
      (define (visit-channel! channel)
        (visit-threads! (channel-threads channel)))
      (define (visit-threads! candidates)
        (for-each visit-thread! (in-order (remove thread-frozen? (map thread-representative candidates)))))
      (define (visit-thread! thread)
        (unless (thread-frozen? thread)
          (set-thread-frozen?! thread #t)
          (let* ((values (thread-values thread))
                 (frozen (vector-copy values)))
            (set! threads (cons (make-frozen (thread-code thread) frozen) threads))
            (let loop ((index 0) (met '()))
              (if (= index (vector-length values))
                  (for-each visit-channel! met)
                  (let* ((value (vector-ref values index))
                         (new? (and (channel? value) (not (channel-frozen value)))))
                    (when new? (name! value))
                    (when (channel? value) (vector-set! frozen index (channel-frozen value)))
                    (loop (+ index 1) (if new? (cons value met) met))))))))
      (let ((free (vector->list (machine-free-channels machine))))
        (for-each name! free)
        (for-each visit-channel! free)
        (visit-threads! (append (kept-threads machine) (append-map choice-threads choices)))
        (make-state (list->vector (reverse names)) (reverse threads))))

    (define (thaw state compiled contended)
      (let* ((channels (vector-map (lambda (name) (make-channel (name-site name) (name-spent? name)))
                                   (state-names state)))
             (machine (make-machine (vector-copy channels 0 (length (compiled-free-sites compiled)))
                                    contended)))
        (for-each (lambda (thread)
                    (launch! machine (frozen-code thread)
                             (vector-map (lambda (value)
                                           (if (name? value) (vector-ref channels (name-number value)) value))
                                         (frozen-values thread))
                             #f))
                  (state-threads state))
        machine))

    (define (state-key state)
      (define (with-value value key)
        (if (name? value)
            (key-with-number (name-number value) key)
            (cons #\i (key-with-number value key))))
      (define (with-thread thread key)
        (key-with-number (code-id (frozen-code thread))
                         (fold with-value key (vector->list (frozen-values thread)))))
      (define (flag name)
        (cond ((name-contended? name) #\c) ((name-spent? name) #\s) (else #\-)))
      (list->string (fold with-thread (map flag (vector->list (state-names state))) (state-threads state))))

    (define (thread->string thread show-private)
      (let ((code (frozen-code thread)))
        (process->string (code-source code)
                         (map (lambda (symbol value)
                                (cons symbol (if (name? value)
                                                 (or (name-free-symbol value) (show-private value))
                                                 value)))
                              (code-names code)
                              (vector->list (frozen-values thread))))))

    ;; STATE as a process. With a LIMIT, only that many threads are shown.
    (define (state->string state limit)
      (define free (filter-map name-free-symbol (vector->list (state-names state))))
      (define symbols (make-vector (vector-length (state-names state)) #f))
      (define private '())
      (define count 0)
      (define (show-if-named name)
        (or (vector-ref symbols (name-number name)) '_))
      (define (show-private name)
        (or (vector-ref symbols (name-number name))
            (let ((symbol (string->symbol (text "n" (+ count 1)))))
              (set! count (+ count 1))
              (unless (memq symbol free)
                (vector-set! symbols (name-number name) symbol)
                (set! private (cons symbol private)))
              (show-private name))))
      (let* ((cut? (and limit (> (length (state-threads state)) limit)))
             (parts (write-unordered (if cut? (take (state-threads state) limit) (state-threads state))
                                     (lambda (thread) (thread->string thread show-if-named))
                                     (lambda (thread) (thread->string thread show-private))))
             (body (text (join " | " parts) (if cut? " | ..." ""))))
        (cond ((null? parts) "0")
              ((null? private) body)
              (else (text "new " (join " " (reverse private)) ". (" body ")")))))))
