//! What to write in place of the names and forms of other Schemes.

/// Names, separated by spaces, and the advice for them.
const INSTEAD: &[(&str, &str)] = &[
    (
        "use-modules use require-extension require-library",
        "remove it, since a program without `import` sees every built-in library, or write (import (srfi 1) ...)",
    ),
    (
        "define-module module library provide export",
        "write (define-library (name) (export ...) (import ...) (begin ...))",
    ),
    (
        "eval-when begin-for-syntax",
        "write `begin`; `define-macro` can use whatever is defined before its use",
    ),
    ("define-for-syntax", "write `define`"),
    (
        "er-macro-transformer ir-macro-transformer sc-macro-transformer rsc-macro-transformer",
        "write the macro with `syntax-rules`, `syntax-case` or `define-macro`",
    ),
    (
        "define-structure define-struct define-record struct define-class make-record-type",
        "write (define-record-type name (constructor field ...) predicate (field accessor [modifier]) ...)",
    ),
    ("define* lambda* define-optionals let-optionals opt-lambda", "write `case-lambda`, or take a rest list"),
    ("trace-lambda", "write `lambda`"),
    ("trace-define", "write `define`"),
    (
        "make-hashtable make-equal-hashtable make-equal-hash-table make-hash make-table",
        "write (make-hash-table)",
    ),
    (
        "make-eq-hashtable make-eqv-hashtable make-hasheq make-hasheqv make-strong-eqv-hash-table",
        "write (make-hash-table eqv?)",
    ),
    (
        "hashtable-ref hashq-ref hashv-ref hash-table/get table-ref",
        "write (hash-table-ref/default table key default)",
    ),
    (
        "hashtable-set! hashq-set! hashv-set! hash-table/put! table-set!",
        "write (hash-table-set! table key value)",
    ),
    ("hashtable-contains? hash-has-key? hash-table-contains?", "write (hash-table-exists? table key)"),
    ("hashtable-delete! hashq-remove! hashv-remove!", "write (hash-table-delete! table key)"),
    ("hashtable-update! hash-update!", "write (hash-table-update!/default table key procedure default)"),
    ("hashtable-keys hash-keys", "write (hash-table-keys table), which gives a list"),
    ("hashtable-values hash-values", "write (hash-table-values table), which gives a list"),
    ("hashtable-size hash-count hash-table-count hash-table/count", "write (hash-table-size table)"),
    ("hash-for-each hash-table-for-each", "write (hash-table-walk table procedure)"),
    ("hash-map->list hash->list table->list", "write (hash-table->alist table)"),
    ("equal-hash", "write `hash`"),
    ("foldl", "write (fold procedure initial list)"),
    ("range in-range", "write (iota count [start [step]])"),
    ("for for/list for/fold", "write `do`, a named `let`, `for-each` or `map`"),
    ("push! pop! inc! dec!", "write `set!`"),
    ("make-array list->array array-ref array-set!", "use a vector, or a vector of vectors"),
    ("make-engine", "count the steps in the program, and escape with `call/cc` when they run out"),
    ("remove-duplicates", "write `delete-duplicates`"),
    ("catch throw with-handlers handle-exceptions condition-case", "write `guard` and `raise`"),
    ("condition-message condition/report-string", "write `error-object-message`"),
    ("current-time get-internal-real-time", "write `current-jiffy` or `time`"),
    ("command-line-arguments program-arguments", "write (cdr (command-line))"),
    ("seed->random-state", "write (random-source-pseudo-randomize! default-random-source i j)"),
    ("call-with-new-thread make-thread fork-thread thread-start! spawn", "write (future expression)"),
];

/// The first parts of the names of other Schemes' libraries.
const LIBRARY_FAMILIES: [&str; 9] =
    ["chezscheme", "chibi", "chicken", "gambit", "gauche", "guile", "ice-9", "racket", "rnrs"];

/// What to say of a missing library whose name starts with `family`, if that is another Scheme's.
pub(super) fn library_advice(family: &str) -> Option<&'static str> {
    LIBRARY_FAMILIES.contains(&family).then_some(
        "it belongs to another Scheme: import (saki), (saki extras) and SRFIs, or remove every `import` to see them all",
    )
}

/// What to say of `name` when it is unbound, if it is one that another Scheme has.
pub(super) fn advice(name: &str) -> Option<String> {
    let (_, instead) =
        INSTEAD.iter().find(|(names, _)| names.split_whitespace().any(|known| known == name))?;
    Some(format!("`{name}` belongs to another Scheme: {instead}"))
}
