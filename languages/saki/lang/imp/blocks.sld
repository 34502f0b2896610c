;;; Programs as basic blocks (figure 1 of Sumii, Oneda and Yonezawa), and a builder for them.
;;;
;;; A block's code is a list of statements:
;;;   (set X VALUE)            VALUE is an operand, or (PRIMITIVE PLACE OPERAND ...)
;;;   (call X F OPERAND ...)
;;; and last (goto L), (return OPERAND), (if COMPARISON OPERAND OPERAND L1 L2) or (raise).
;;; An operand is a variable's symbol or a literal. The user's labels are symbols; others, numbers.
(define-library (saki lang imp blocks)
  (export make-function function-name function-parameters function-parameter-types function-locals
          function-exception function-entry function-blocks
          block-label block-handler block-code
          make-builder new-label! start-block! emit! finish-blocks!)
  (import (scheme base) (srfi 69) (only (srfi 1) filter last drop-right))
  (begin
    ;; EXCEPTION is the local in which an exception's contents travel to its handler, or #f in a
    ;; program whose exceptions have none. ENTRY is the code of the first block.
    (define-record-type <function>
      (make-function name parameters parameter-types locals exception entry blocks)
      function?
      (name function-name)
      (parameters function-parameters)
      (parameter-types function-parameter-types)
      (locals function-locals)
      (exception function-exception)
      (entry function-entry)
      (blocks function-blocks))

    ;; HANDLER is a label, or #f for ⊥.
    (define-record-type <block>
      (make-block label handler code)
      block?
      (label block-label)
      (handler block-handler)
      (code block-code))

    ;; BLOCKS, and the code of the OPEN block, are latest first. After a jump none is open.
    (define-record-type <builder>
      (builder labels blocks open)
      builder?
      (labels builder-labels set-builder-labels!)
      (blocks builder-blocks set-builder-blocks!)
      (open builder-open set-builder-open!))

    (define (make-builder)
      (builder 0 '() (make-block #f #f '())))

    (define (new-label! builder)
      (set-builder-labels! builder (+ (builder-labels builder) 1))
      (builder-labels builder))

    ;; Code that follows a jump without a label cannot run, and is dropped.
    (define (emit! builder statement)
      (let ((open (builder-open builder)))
        (when open
          (let ((code (cons statement (block-code open))))
            (if (memq (car statement) '(set call))
                (set-builder-open! builder (with-code open code))
                (begin (set-builder-blocks! builder (cons (with-code open (reverse code))
                                                          (builder-blocks builder)))
                       (set-builder-open! builder #f)))))))

    (define (with-code block code)
      (make-block (block-label block) (block-handler block) code))

    (define (start-block! builder label handler)
      (emit! builder (list 'goto label))
      (set-builder-open! builder (make-block label handler '())))

    (define (relabel block rename)
      (let ((jump (last (block-code block))))
        (make-block (block-label block)
                    (and (block-handler block) (rename (block-handler block)))
                    (append (drop-right (block-code block) 1)
                            (list (case (car jump)
                                    ((goto) (list 'goto (rename (cadr jump))))
                                    ((if) (append (drop-right jump 2) (map rename (list-tail jump 4))))
                                    (else jump)))))))

    ;; Returns the entry's code and the other blocks. Jumps go straight through the numbered blocks
    ;; that only jump, and numbered blocks that nothing leads to are left out.
    (define (finish-blocks! builder)
      (let ((blocks (reverse (builder-blocks builder)))
            (written (make-hash-table))
            (kept (make-hash-table)))
        (define (destination label passed)
          (let ((first (car (block-code (hash-table-ref written label)))))
            (if (and (number? label) (eq? (car first) 'goto) (not (memv label passed)))
                (destination (cadr first) (cons label passed))
                label)))
        (define (keep! label)
          (unless (hash-table-exists? kept label)
            (hash-table-set! kept label #f)
            (hash-table-set! kept label (relabel (hash-table-ref written label)
                                                 (lambda (target) (keep! (destination target '()))))))
          label)
        (for-each (lambda (block) (hash-table-set! written (block-label block) block)) blocks)
        (for-each keep! (filter (lambda (label) (not (number? label))) (map block-label blocks)))
        (values (block-code (hash-table-ref kept #f))
                (filter values (map (lambda (block) (hash-table-ref/default kept (block-label block) #f))
                                    (cdr blocks))))))))
