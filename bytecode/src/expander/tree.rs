//! Making and walking expressions of the core language.

use std::sync::Arc;

use crate::ast::{Clause, Expr, Global, Lambda, Local};
use crate::datum::Datum;
use crate::source::Span;

pub(super) const UNSPECIFIED: Expr = Expr::Const(Datum::Unspecified);

pub(super) fn branch(test: Expr, consequent: Expr, alternative: Expr) -> Expr {
    Expr::If(Box::new([test, consequent, alternative]))
}

pub(super) fn call(operator: Expr, operands: Vec<Expr>, span: Span) -> Expr {
    Expr::Call(Box::new(operator), operands, span)
}

pub(super) fn sequence(mut expressions: Vec<Expr>) -> Expr {
    if expressions.len() > 1 { Expr::Seq(expressions) } else { expressions.pop().unwrap_or(UNSPECIFIED) }
}

pub(super) fn bind(bindings: Vec<(Local, Expr)>, body: Expr) -> Expr {
    if bindings.is_empty() { body } else { Expr::Let(bindings, Box::new(body)) }
}

pub(super) fn bind_recursively(bindings: Vec<(Local, Expr)>, body: Expr) -> Expr {
    if bindings.is_empty() { body } else { Expr::Letrec(bindings, Box::new(body)) }
}

pub(super) fn procedure(clauses: Vec<Clause>, span: Span) -> Expr {
    Expr::Lambda(Box::new(Lambda { name: None, span, clauses }))
}

pub(super) fn lambda(params: Vec<Local>, body: Expr, span: Span) -> Expr {
    procedure(vec![Clause { params, rest: None, body }], span)
}

/// Gives `name` to the procedure that `value` evaluates to, if it is plain to see and has none.
pub(super) fn named(mut value: Expr, name: &Arc<str>) -> Expr {
    let mut result = &mut value;
    while let Expr::Let(_, body) | Expr::Letrec(_, body) | Expr::Future(body, _) = result {
        result = body;
    }
    if let Expr::Lambda(lambda) = result {
        lambda.name.get_or_insert_with(|| name.clone());
    }
    value
}

/// The global that `form` defines as a procedure. Such a form runs no code.
pub(super) fn defined_procedure(form: &Expr) -> Option<Global> {
    match form {
        Expr::Define(global, value, _) if matches!(**value, Expr::Lambda(_)) => Some(*global),
        _ => None,
    }
}

/// The globals that `form` reads or assigns, with repeats.
pub(super) fn globals_used(form: &Expr) -> impl Iterator<Item = Global> {
    walk(form).filter_map(|(expr, _)| match expr {
        Expr::Global(global, _) | Expr::SetGlobal(global, ..) => Some(*global),
        _ => None,
    })
}

/// Every expression in `root`, with its depth.
pub(super) fn walk(root: &Expr) -> impl Iterator<Item = (&Expr, usize)> {
    let mut pending = vec![(root, 1)];
    std::iter::from_fn(move || {
        let (expr, depth) = pending.pop()?;
        let mut push = |child| pending.push((child, depth + 1));
        match expr {
            Expr::Const(_) | Expr::Local(_) | Expr::Global(..) | Expr::Primitive(_) => {}
            Expr::SetLocal(_, value, _)
            | Expr::SetGlobal(_, value, _)
            | Expr::Define(_, value, _)
            | Expr::Future(value, _) => push(&**value),
            Expr::If(parts) => parts.iter().for_each(push),
            Expr::Seq(parts) => parts.iter().for_each(push),
            Expr::Lambda(lambda) => lambda.clauses.iter().map(|clause| &clause.body).for_each(push),
            Expr::Let(bindings, body) | Expr::Letrec(bindings, body) => {
                bindings.iter().map(|(_, value)| value).chain([&**body]).for_each(push);
            }
            Expr::Call(operator, operands, _) => operands.iter().chain([&**operator]).for_each(push),
        }
        Some((expr, depth))
    })
}
