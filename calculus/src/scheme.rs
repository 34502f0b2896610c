//! Programs as Sakiyomi source, so that the runtime can be compared with the machines.

use crate::term::{Constant, Name, Program, Term};

const PRELUDE: &str = include_str!("prelude.scm");
/// The rounds that each future idles for, so that another worker has time to take its continuation.
const DAWDLE: u32 = 200;

/// A Scheme program that prints the answer of each of `programs` on a line of its own.
pub fn scheme_source<'a>(programs: impl IntoIterator<Item = &'a Program>) -> String {
    let reports =
        programs.into_iter().map(|program| format!("\n(report (lambda () {}))", translate(&program.0, &[])));
    format!("{PRELUDE}{}\n", reports.collect::<String>())
}

/// A variable is named after the depth of its binder in `scope`, which keeps it apart from Scheme's names.
fn translate(term: &Term, scope: &[&Name]) -> String {
    let part = |term| translate(term, scope);
    let body = |x, term| translate(term, &[scope, &[x]].concat());
    match term {
        Term::Constant(Constant::Integer(n)) => n.to_string(),
        Term::Constant(constant) => format!("the-{constant}"),
        Term::Name(x) => {
            format!("x{}", scope.iter().rposition(|bound| *bound == x).expect("programs are closed"))
        }
        Term::Lambda(x, m) => format!("(lambda (x{}) {})", scope.len(), body(x, m)),
        Term::Apply(m, n) => format!("({} {})", part(m), part(n)),
        Term::Reset(m) => format!("(reset {})", part(m)),
        Term::Shift(k, m) => format!("(shift x{} {})", scope.len(), body(k, m)),
        Term::Future(m) => format!("(future (begin (dawdle {DAWDLE}) {}))", part(m)),
        Term::Add(m, n) => format!("(+ {} {})", part(m), part(n)),
        Term::If(test, m, n) => format!("(if (not (zero? {})) {} {})", part(test), part(m), part(n)),
        Term::Flet(..) => unreachable!("only the machine makes `flet`"),
    }
}
