//! Arguments on which each primitive succeeds, as Scheme expressions that make them afresh.

use crate::vm::primitive::{Parameter, Primitive, Shape};

/// These never return.
pub(super) const ENDING: [&str; 2] = ["%fail", "emergency-exit"];

/// One argument for each parameter, and two for a rest parameter.
pub(super) fn arguments(primitive: &Primitive) -> Vec<&'static str> {
    if let Some(arguments) = by_name(primitive.name) {
        return arguments.to_vec();
    }
    let sample = |parameter: &Parameter| {
        let missing = || panic!("{} needs a sample of {}", primitive.name, parameter.expected);
        let count = if parameter.shape == Shape::Rest { 2 } else { 1 };
        std::iter::repeat_n(by_type(parameter).unwrap_or_else(missing), count)
    };
    primitive.parameters.iter().flat_map(sample).collect()
}

/// For primitives that would fail on the usual sample of each type, or show too little.
fn by_name(name: &str) -> Option<&'static [&'static str]> {
    const LIST: &str = "(list 'a 2.5 (list 3) 'd)";
    const ENTRIES: &str = "(list (list 'a 1) (list 2.5 2) (list (list 3) 3) (list 'd 4))";
    Some(match name {
        "eq?" => &["'a", "'a"],
        "eqv?" => &["(sqrt 2)", "(sqrt 2)"],
        "not" | "boolean?" | "%prepare-report-environment" => &["#f"],
        "null?" => &["'()"],
        "symbol?" => &["'a"],
        "char?" => &["#\\a"],
        "string?" => &["\"a\""],
        "vector?" => &["#(1)"],
        "bytevector?" => &["#u8(1)"],
        "procedure?" => &["car"],
        "eof-object?" => &["(eof-object)"],
        "number?" | "complex?" | "real?" | "rational?" | "integer?" | "exact-integer?" => &["7"],
        "%eqv-hash" | "%young?" | "emergency-exit" => &["7"],
        "append" => &[LIST, LIST, LIST],
        "memq" => &["'d", LIST],
        "memv" => &["2.5", LIST],
        "%member" => &["(list 3)", LIST],
        "assq" => &["'d", ENTRIES],
        "assv" => &["2.5", ENTRIES],
        "%assoc" => &["(list 3)", ENTRIES],
        "%make-record-type" => &["'name", "(list 'x 'y)"],
        "%field-index" => &["(%make-record-type 'name '(x y))", "'y"],
        "%record?" => &["(make-sample 1 2)", "sample"],
        "%values-ref" => &["'only", "0", "1"],
        "port?" | "input-port?" | "textual-port?" | "input-port-open?" | "close-input-port" => {
            &["(open-input-string \"text\")"]
        }
        "output-port?" | "binary-port?" | "get-output-bytevector" => &["(open-output-bytevector)"],
        "%compile" => &["(list 'quote (vector 1 (list 2)))", "#f"],
        "%prepare-environment" => &["(list (list 'scheme 'char))"],
        _ => return None,
    })
}

fn by_type(parameter: &Parameter) -> Option<&'static str> {
    Some(match (parameter.name, parameter.expected) {
        ("path", _) => "(fresh-file)",
        ("end", "an index") => "3",
        ("fill", "a character") => "#\\*",
        (_, "any value") => "(list 1 (vector \"two\" (list 3.5)) #\\4)",
        (_, "a boolean") => "#t",
        (_, "a pair") => "(tree 4)",
        (_, "a list") => "(list #\\a #\\b #\\c)",
        (_, "a symbol" | "a string or a symbol") => "'name",
        (_, "a character") => "#\\A",
        (_, "a string") => "(string-copy \"12345\")",
        (_, "a vector") => "(vector #\\a #\\b #\\c #\\d #\\e)",
        (_, "a bytevector") => "(bytevector 1 2 3 4 5)",
        ("at", "an index") => "2",
        (_, "an index" | "an index or a count" | "a small exact integer") => "1",
        (_, "a byte" | "a Unicode scalar value" | "an integer" | "an exact integer") => "70",
        (_, "a radix from 2 to 36") => "16",
        (_, "a number" | "a rational number") => "7/2",
        (_, "a real number" | "a flonum") => "2.5",
        (_, "a procedure") => "car",
        (_, "an update") => "0",
        (_, "a vector, a record or a box") => "(vector 1 2)",
        (_, "a box") => "(%box 1)",
        (_, "a record") => "(make-sample 1 2)",
        (_, "a record type") => "sample",
        (_, "a parameter") => "(make-parameter 1)",
        (_, "resets" | "a reset") => "(reset (%resets))",
        (_, "an environment") => "#f",
        (_, "a bulletin") => "(%make-bulletin 4)",
        (_, "a ledger") => "(%make-ledger 5)",
        (_, "a memo table") => "(%make-memo-table)",
        (_, "a counter") => "(%make-tally)",
        (_, "a port" | "an open textual output port") => "(open-output-string)",
        (_, "an open binary output port") => "(open-output-bytevector)",
        (_, "an open textual input port") => "(open-input-string \"(one) two\\nthree\")",
        (_, "an open binary input port") => "(open-input-bytevector #u8(9 8 7))",
        _ => return None,
    })
}
