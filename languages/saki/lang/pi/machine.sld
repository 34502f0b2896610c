;;; The pi-calculus machine: threads that wait on channels, and an agenda of processes to start.
;;;
;;; A plain run lets any two threads communicate as soon as they meet. So does a search, on the
;;; bet that the channel is free of races: that it carries one message only, or has a server for
;;; its only receiver. Such a step commutes with all others, so no other order need be tried.
;;; The bet is checked. The first race of any run has only commuting steps before it, so the search
;;; meets it too and raises `race`; it then starts again with the channel's site marked as contended.
;;; Steps on contended channels are never taken unasked: they are the choices.
(define-library (saki lang pi machine)
  (export make-machine machine-free-channels start! settle! halt! launch! choices choose! choice-threads
          kept-threads race? race-site
          make-channel channel? channel-site channel-spent? channel-frozen set-channel-frozen!
          channel-threads channel-crowded? contended?
          thread-code thread-values thread-frozen? set-thread-frozen?! thread-representative)
  (import (scheme base) (only (srfi 1) any find filter filter-map append-map)
          (saki lang failure) (only (saki lang parsing) position->string)
          (saki lang concurrent arithmetic) (saki lang concurrent queue)
          (saki lang pi process) (saki lang pi code))
  (begin
    ;; CONTENDED is #f in a plain run, and in a search a vector of flags by site.
    ;; CONTENDERS are the threads that may be part of a choice.
    (define-record-type <machine>
      (machine free-channels contended agenda contenders kept halted?)
      machine?
      (free-channels machine-free-channels)
      (contended machine-contended)
      (agenda machine-agenda)
      (contenders machine-contenders set-machine-contenders!)
      (kept machine-kept set-machine-kept!)
      (halted? machine-halted? set-machine-halted?!))

    ;; INPUTS and OUTPUTS hold offers, newest first, some of them from threads that have moved on.
    ;; USE is #f, served (by a server) or spent (its one chance to carry a message has passed).
    (define-record-type <channel>
      (channel site inputs outputs notes use frozen)
      channel?
      (site channel-site)
      (inputs channel-inputs set-channel-inputs!)
      (outputs channel-outputs set-channel-outputs!)
      (notes channel-notes set-channel-notes!)
      (use channel-use set-channel-use!)
      (frozen channel-frozen set-channel-frozen!))

    (define (make-channel site spent?) (channel site '() '() '() (and spent? 'spent) #f))
    (define (channel-spent? channel) (eq? (channel-use channel) 'spent))

    (define-record-type <thread>
      (make-thread code values copy waiting? frozen?)
      thread?
      (code thread-code)
      (values thread-values)
      (copy thread-copy)
      (waiting? thread-waiting? set-thread-waiting?!)
      (frozen? thread-frozen? set-thread-frozen?!))

    ;; A replica keeps two spare copies of its body running, since they may talk to each other.
    ;; When a thread of one takes a step, the copy stops being spare and another is started.
    (define-record-type <copy>
      (make-copy replica spare?)
      copy?
      (replica copy-replica)
      (spare? copy-spare? set-copy-spare?!))

    (define-record-type <task>
      (make-task process frame copy)
      task?
      (process task-process)
      (frame task-frame)
      (copy task-copy))

    (define-record-type <race>
      (make-race site)
      race?
      (site race-site))

    (define (make-offer thread summand) (cons thread summand))
    (define (offer-thread offer) (car offer))
    (define (offer-summand offer) (cdr offer))
    (define (open? offer) (thread-waiting? (offer-thread offer)))
    (define (server? thread) (eq? (code-kind (thread-code thread)) 'server))
    (define (thread-summands thread) (code-body (thread-code thread)))

    (define (make-machine free-channels contended)
      (machine free-channels contended (make-queue) '() '() #f))

    (define (contended? machine channel)
      (and (machine-contended machine)
           (vector-ref (machine-contended machine) (site-index (channel-site channel)))))

    ;;; Values

    (define (run-time-error position . cause)
      (apply fail status-limit (if position (text (position->string position) ": ") "") cause))

    (define (evaluate machine expression frame position)
      (cond ((local? expression) (vector-ref frame (local-index expression)))
            ((exact-integer? expression) expression)
            ((pair? expression)
             (let* ((left (evaluate-integer machine (cadr expression) frame position))
                    (right (evaluate-integer machine (list-ref expression 2) frame position)))
               (or (operate (car expression) left right) (run-time-error position "division by zero"))))
            (else (vector-ref (machine-free-channels machine) (site-free-index expression)))))

    (define (evaluate-integer machine expression frame position)
      (let ((value (evaluate machine expression frame position)))
        (when (channel? value)
          (run-time-error position "the channel " (site-name (channel-site value)) " is used as an integer"))
        value))

    (define (test-holds? machine conditional frame)
      (let* ((test (conditional-test conditional))
             (equality? (memq (car test) '(= !=)))
             (operand (lambda (expression)
                        ((if equality? evaluate evaluate-integer)
                         machine expression frame (conditional-position conditional))))
             (left (operand (cadr test)))
             (right (operand (list-ref test 2))))
        (if equality?
            (eq? (eqv? left right) (eq? (car test) '=))
            (holds? (car test) left right))))

    ;; The channel of a summand, or #f for tau.
    (define (subject machine thread summand)
      (let ((value (and (summand-channel summand)
                        (evaluate machine (summand-channel summand) (thread-values thread) #f))))
        (when (exact-integer? value)
          (run-time-error (summand-position summand) "the integer " value " is used as a channel"))
        value))

    (define (new-frame thread)
      (let ((frame (make-vector (code-size (thread-code thread)) #f)))
        (vector-copy! frame 0 (thread-values thread))
        frame))

    ;;; Starting processes

    (define (schedule! machine process frame copy)
      (unless (eq? process inaction)
        (enqueue! (machine-agenda machine) (make-task process frame copy))))

    (define (capture code frame)
      (vector-map (lambda (index) (vector-ref frame index)) (code-captures code)))

    (define (start! machine agent arguments copy)
      (let ((frame (make-vector (agent-size agent) #f)))
        (do ((arguments arguments (cdr arguments)) (index 0 (+ index 1))) ((null? arguments))
          (vector-set! frame index (car arguments)))
        (when (agent-note agent)
          (launch! machine (agent-note agent) (capture (agent-note agent) frame) copy))
        (cond ((not (machine-halted? machine)) (schedule! machine (agent-body agent) frame copy))
              ((code? (agent-body agent)) (unfold! machine (agent-body agent) frame copy))
              (else (let ((call (agent-call agent)))
                      (keep! machine (make-thread call (capture call frame) copy #t #f)))))))

    (define (keep! machine thread)
      (set-machine-kept! machine (cons thread (machine-kept machine))))

    (define (unfold! machine process frame copy)
      (cond ((code? process) (launch! machine process (capture process frame) copy))
            ((call? process)
             (start! machine (call-name process)
                     (map (lambda (argument) (evaluate machine argument frame (call-position process)))
                          (call-arguments process))
                     copy))
            ((parallel? process)
             (for-each (lambda (part) (unfold! machine part frame copy)) (parallel-parts process)))
            ((restriction? process)
             (for-each (lambda (name) (vector-set! frame (car name) (make-channel (cdr name) #f)))
                       (restriction-names process))
             (unfold! machine (restriction-body process) frame copy))
            ((test-holds? machine process frame) (unfold! machine (conditional-then process) frame copy))
            (else (unfold! machine (conditional-else process) frame copy))))

    (define (start-copy! machine replica)
      (schedule! machine (code-body (thread-code replica)) (new-frame replica) (make-copy replica #t)))

    (define (launch! machine code values copy)
      (let ((thread (make-thread code values copy #t #f)))
        (case (code-kind code)
          ((note) (vector-for-each (lambda (channel)
                                     (set-channel-notes! channel (cons thread (channel-notes channel))))
                                   values))
          ((replica) (cond ((machine-halted? machine) (keep! machine thread))
                           (else (start-copy! machine thread) (start-copy! machine thread))))
          (else (when (or (code-kept? code) (machine-halted? machine)) (keep! machine thread))
                (for-each (lambda (summand) (offer! machine thread summand)) (code-body code))
                (unless (machine-halted? machine) (seek-partner! machine thread))))))

    ;; Runs until only choices are left. #f if that takes more than STEPS, unless STEPS is #f.
    (define (settle! machine steps)
      (cond ((queue-empty? (machine-agenda machine)) #t)
            ((eqv? steps 0) #f)
            (else (let ((task (dequeue! (machine-agenda machine))))
                    (unfold! machine (task-process task) (task-frame task) (task-copy task))
                    (settle! machine (and steps (- steps 1)))))))

    ;; Turns the agenda into kept threads, which take no step, so that freezing finds all that is alive.
    (define (halt! machine)
      (set-machine-halted?! machine #t)
      (settle! machine #f))

    ;;; Communication

    (define (race! machine channel)
      (when (and (machine-contended machine) (not (contended? machine channel)))
        (raise (make-race (channel-site channel)))))

    (define (skip-closed offers)
      (if (or (null? offers) (open? (car offers))) offers (skip-closed (cdr offers))))

    (define (offer! machine thread summand)
      (let ((channel (subject machine thread summand))
            (offer (make-offer thread summand)))
        (when (and (machine-contended machine) (or (not channel) (contended? machine channel)))
          (set-machine-contenders! machine (cons offer (machine-contenders machine))))
        (case (summand-action summand)
          ((output)
           (when (channel-spent? channel) (race! machine channel))
           (set-channel-outputs! channel (cons offer (channel-outputs channel))))
          ((input)
           (when (or (channel-use channel) (and (server? thread) (any open? (channel-inputs channel))))
             (race! machine channel))
           (when (server? thread) (set-channel-use! channel 'served))
           (set-channel-inputs! channel (cons offer (channel-inputs channel)))))))

    (define (partner? offer thread)
      (and (open? offer) (not (eq? (offer-thread offer) thread))))

    (define (seek-partner! machine thread)
      (define summands (thread-summands thread))
      (define (try summand)
        (let ((channel (subject machine thread summand))
              (offer (make-offer thread summand)))
          (cond ((not channel)
                 (and (or (not (machine-contended machine)) (null? (cdr summands)))
                      (begin (choose! machine (list offer)) #t)))
                ((contended? machine channel) #f)
                ((eq? (summand-action summand) 'output)
                 (let ((input (find (lambda (other) (partner? other thread)) (channel-inputs channel))))
                   (and input (meet! machine channel offer input))))
                (else
                 (let ((output (find (lambda (other) (partner? other thread)) (channel-outputs channel))))
                   (and output (meet! machine channel output offer)))))))
      (when (and (any try summands) (server? thread))
        (seek-partner! machine thread)))

    ;; An unasked step, after which every channel that either thread could have used is spent.
    (define (meet! machine channel output input)
      (define (spend! other)
        (when (or (not other) (contended? machine other)) (race! machine channel))
        (when (or (channel-spent? other) (pair? (channel-inputs other)) (pair? (channel-outputs other)))
          (race! machine other))
        (set-channel-use! other 'spent))
      (define (spend-others! offer)
        (for-each (lambda (summand)
                    (unless (eq? summand (offer-summand offer))
                      (spend! (subject machine (offer-thread offer) summand))))
                  (thread-summands (offer-thread offer))))
      (choose! machine (list output input))
      (when (machine-contended machine)
        (unless (server? (offer-thread input)) (spend! channel))
        (spend-others! output)
        (spend-others! input))
      #t)

    (define (use-copy! machine copy)
      (when (and copy (copy-spare? copy))
        (set-copy-spare?! copy #f)
        (use-copy! machine (thread-copy (copy-replica copy)))
        (start-copy! machine (copy-replica copy))))

    (define (proceed! machine offer frame)
      (let ((thread (offer-thread offer)))
        (unless (server? thread)
          (set-thread-waiting?! thread #f)
          (for-each (lambda (summand)
                      (let ((channel (subject machine thread summand)))
                        (when channel
                          (set-channel-inputs! channel (skip-closed (channel-inputs channel)))
                          (set-channel-outputs! channel (skip-closed (channel-outputs channel))))))
                    (thread-summands thread)))
        (schedule! machine (summand-next (offer-summand offer)) frame #f)
        (use-copy! machine (thread-copy thread))))

    (define (transmit! machine output from input to)
      (let ((sent (summand-objects output)) (received (summand-objects input)))
        (unless (= (length sent) (length received))
          (run-time-error (summand-position output) "this sends " (counted (length sent) "value")
                          ", but the input at " (position->string (summand-position input))
                          " takes " (length received)))
        (for-each (lambda (expression local)
                    (vector-set! to (local-index local)
                                 (evaluate machine expression from (summand-position output))))
                  sent received)))

    ;; A choice is a list of offers: one tau, or an output and an input.
    (define (choose! machine choice)
      (let ((frames (map (lambda (offer) (new-frame (offer-thread offer))) choice)))
        (when (pair? (cdr choice))
          (transmit! machine (offer-summand (car choice)) (car frames)
                     (offer-summand (cadr choice)) (cadr frames)))
        (for-each (lambda (offer frame) (proceed! machine offer frame)) choice frames)))

    (define (choices machine)
      (append-map (lambda (offer)
                    (let ((thread (offer-thread offer)) (summand (offer-summand offer)))
                      (case (and (open? offer) (summand-action summand))
                        ((tau) (list (list offer)))
                        ((output)
                         (filter-map (lambda (input) (and (partner? input thread) (list offer input)))
                                     (channel-inputs (subject machine thread summand))))
                        (else '()))))
                  (machine-contenders machine)))

    ;;; What is alive

    (define (choice-threads choice) (map offer-thread choice))

    (define (kept-threads machine)
      (filter thread-waiting? (machine-kept machine)))

    ;; Those that wait on CHANNEL. Its notes count too, until it has a server.
    (define (channel-threads channel)
      (define (add offers threads)
        (cond ((null? offers) threads)
              ((open? (car offers)) (add (cdr offers) (cons (offer-thread (car offers)) threads)))
              (else (add (cdr offers) threads))))
      (add (channel-inputs channel)
           (add (channel-outputs channel)
                (if (eq? (channel-use channel) 'served) '() (channel-notes channel)))))

    (define (channel-crowded? channel)
      (define (long? items room)
        (and (pair? items) (or (= room 0) (long? (cdr items) (- room 1)))))
      (or (long? (channel-inputs channel) 16)
          (long? (channel-outputs channel) 16)
          (and (not (channel-use channel)) (long? (channel-notes channel) 16))))

    ;; A spare copy is no more than its replica.
    (define (thread-representative thread)
      (let ((copy (thread-copy thread)))
        (if (and copy (copy-spare? copy))
            (thread-representative (copy-replica copy))
            thread)))))
