//! R6RS's way to write `define-record-type`, rewritten as that of R7RS.
//!
//! The two cannot be confused: R7RS has a name or `#f` as its third operand, and R6RS only clauses.

use crate::error::CompileError;
use crate::expander::Result;
use crate::expander::budget::Budget;
use crate::expander::keyword::Form;
use crate::expander::syntax::{Ident, Syntax};

const CLAUSES: [&str; 7] =
    ["fields", "nongenerative", "opaque", "parent", "parent-rtd", "protocol", "sealed"];

/// The form, and the expression of its `protocol` clause. `None` if it is not written R6RS's way.
pub(super) fn rewrite(form: &Form, budget: &Budget) -> Result<Option<(Form, Option<Syntax>)>> {
    let is_clause = |part: &Syntax| part.head_name().is_some_and(|head| CLAUSES.contains(&head));
    let [names, clauses @ ..] = &form.operands[..] else { return Ok(None) };
    if clauses.is_empty() || !clauses.iter().all(is_clause) {
        return Ok(None);
    }
    let mut operands = match names.ident() {
        Some(name) => {
            vec![names.clone(), made_up(format!("make-{name}"), names), made_up(format!("{name}?"), names)]
        }
        None => form.list(names, "the name of the type", budget)?,
    };
    let [name, _, _] = &operands[..] else {
        return Err(form.expected("the names of the type, its constructor and its predicate", names));
    };
    let name = form.ident(name)?.clone();
    let mut protocol = None;
    for clause in clauses {
        match clause.head_name() {
            Some("fields") => {
                for field in &form.list(clause, "a list of fields", budget)?[1..] {
                    operands.push(rewrite_field(field, &name, form, budget)?);
                }
            }
            Some("protocol") => match &form.list(clause, "(protocol procedure)", budget)?[..] {
                [_, procedure] => protocol = Some(procedure.clone()),
                _ => return Err(form.expected("(protocol procedure)", clause)),
            },
            Some(head @ ("parent" | "parent-rtd")) => {
                let note = "list every field, or keep the parent's record in one";
                let message = format!("a record type cannot have a `{head}` clause");
                return Err(CompileError::new(message, clause.span).with_note(None, note));
            }
            _ => {}
        }
    }
    Ok(Some((Form { keyword: form.keyword, operands, span: form.span }, protocol)))
}

fn rewrite_field(field: &Syntax, record: &Ident, form: &Form, budget: &Budget) -> Result<Syntax> {
    let expected = "a name, (immutable name [accessor]) or (mutable name [accessor modifier])";
    let mut parts = match field.head_name() {
        Some("mutable" | "immutable") => form.list(field, expected, budget)?.split_off(1),
        _ if field.ident().is_some() => vec![field.clone()],
        _ => return Err(form.expected(expected, field)),
    };
    if let [name] = &parts[..] {
        let accessor = format!("{record}-{}", form.ident(name)?);
        let modifier = (field.head_name() == Some("mutable")).then(|| format!("{accessor}-set!"));
        parts.extend(std::iter::once(accessor).chain(modifier).map(|name| made_up(name, field)));
    }
    Ok(Syntax::list(parts, field.span))
}

fn made_up(name: String, source: &Syntax) -> Syntax {
    Syntax::from_ident(Ident::symbol(name), source.span)
}
