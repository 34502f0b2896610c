;;; Ueda's mode graphs. A mode says, for a term and every path into it, whether the goal that holds
;;; the term reads that part (in) or writes it (out). Modes are solved by unification.
;;;
;;; Each constraint comes with a reason, which is any value. A contradiction raises a clash.
(define-library (saki lang fghc mode-graph)
  (export new-mode invert submode contents-mode mode-direction mode-parts mode-class
          direct! direct-throughout! unify-modes! make-clash clash? clash-reason clash-earlier)
  (import (scheme base))
  (begin
    ;; PARENT is the mode that this node was unified with. UNIFORM? extends DIRECTION to every part.
    ;; PARTS pairs edges (FUNCTOR ARITY INDEX) with modes. CONTENTS is the mode of what is put in
    ;; shared data, which is the same for all who hold it, whichever way they came by it.
    (define-record-type <node>
      (make-node parent direction reason uniform? parts contents)
      node?
      (parent node-parent set-node-parent!)
      (direction node-direction set-node-direction!)
      (reason node-reason set-node-reason!)
      (uniform? node-uniform? set-node-uniform?!)
      (parts node-parts set-node-parts!)
      (contents node-contents set-node-contents!))

    (define-record-type <mode>
      (make-mode node inverted?)
      mode?
      (node mode-node)
      (inverted? mode-inverted?))

    ;; EARLIER is the reason that REASON contradicts, or #f if it contradicts itself.
    (define-record-type <clash>
      (make-clash reason earlier)
      clash?
      (reason clash-reason)
      (earlier clash-earlier))

    (define (new-mode) (make-mode (make-node #f #f #f #f '() #f) #f))
    (define (invert mode) (make-mode (mode-node mode) (not (mode-inverted? mode))))

    ;; INNER, which is told from the side of MODE's node, from the side of MODE.
    (define (through mode inner)
      (if (mode-inverted? mode) (invert inner) inner))

    (define (turn mode direction)
      (if (and direction (mode-inverted? mode)) (if (eq? direction 'in) 'out 'in) direction))

    (define (resolve mode)
      (let ((node (mode-node mode)))
        (if (node-parent node)
            (let ((root (resolve (node-parent node))))
              (set-node-parent! node root)
              (through mode root))
            mode)))

    ;; `eq?` for the modes of all the places that one term can flow between.
    (define (mode-class mode) (mode-node (resolve mode)))

    ;; in, out, or #f if nothing decides it.
    (define (mode-direction mode)
      (turn (resolve mode) (node-direction (mode-class mode))))

    (define (direction-reason mode) (node-reason (mode-class mode)))

    (define (mode-parts mode)
      (map (lambda (part) (cons (car part) (through (resolve mode) (cdr part))))
           (reverse (node-parts (mode-class mode)))))

    ;; The part of MODE at EDGE, which becomes DEFAULT if it has none yet.
    (define (part-at mode edge default)
      (let ((node (mode-class mode)))
        (unless (assoc edge (node-parts node))
          (set-node-parts! node (cons (cons edge (through (resolve mode) default)) (node-parts node)))
          (when (node-uniform? node) (direct-throughout! default (mode-direction mode) (node-reason node))))
        (through (resolve mode) (cdr (assoc edge (node-parts node))))))

    (define (submode mode functor arity index)
      (part-at mode (list functor arity index) (new-mode)))

    (define (contents-or mode default)
      (let ((node (mode-class mode)))
        (unless (node-contents node) (set-node-contents! node default))
        (node-contents node)))

    (define (contents-mode mode) (contents-or mode (new-mode)))

    (define (direct! mode direction reason)
      (let ((node (mode-class mode)))
        (cond ((not (node-direction node))
               (set-node-direction! node (turn (resolve mode) direction))
               (set-node-reason! node reason))
              ((not (eq? (mode-direction mode) direction)) (raise (make-clash reason (node-reason node)))))))

    (define (direct-throughout! mode direction reason)
      (direct! mode direction reason)
      (unless (node-uniform? (mode-class mode))
        (set-node-uniform?! (mode-class mode) #t)
        (for-each (lambda (part) (direct-throughout! (cdr part) direction reason)) (mode-parts mode))))

    (define (unify-modes! a b reason)
      (let* ((a (resolve a)) (b (resolve b)) (node (mode-node a)))
        (cond ((eq? node (mode-node b))
               (unless (eq? (mode-inverted? a) (mode-inverted? b)) (raise (make-clash reason #f))))
              ((and (mode-direction a) (mode-direction b) (not (eq? (mode-direction a) (mode-direction b))))
               (raise (make-clash reason (direction-reason a))))
              (else
               (let ((direction (mode-direction a)) (parts (mode-parts a)))
                 (set-node-parent! node (through a b))
                 (when direction (direct! b direction (node-reason node)))
                 (for-each (lambda (part) (unify-modes! (cdr part) (part-at b (car part) (cdr part)) reason))
                           parts)
                 (when (node-uniform? node) (direct-throughout! b direction reason))
                 (when (node-contents node)
                   (unify-modes! (node-contents node) (contents-or b (node-contents node)) reason)))))))))
