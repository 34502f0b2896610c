//! The core language as text.

use sakiyomi_bytecode::ast::{Expr, GlobalInfo, Local, Unit};
use sakiyomi_bytecode::datum::Datum;

use super::evaluator::PRIMITIVES;

pub fn print(expr: &Expr, unit: &Unit, globals: &[GlobalInfo]) -> String {
    let print = |expr| print(expr, unit, globals);
    let local = |local: &Local| unit.locals[local.0 as usize].name.to_string();
    let all = |exprs| join(<[Expr]>::iter(exprs).map(print));
    let bindings = |bindings| {
        join(
            <[(Local, Expr)]>::iter(bindings)
                .map(|(name, value)| format!("({} {})", local(name), print(value))),
        )
    };
    match expr {
        Expr::Const(datum @ (Datum::Symbol(_) | Datum::Null | Datum::List(_) | Datum::Labelled(..))) => {
            format!("'{}", written(datum))
        }
        Expr::Const(datum) => written(datum),
        Expr::Local(name) => local(name),
        Expr::Global(global, _) => globals[global.0 as usize].name.to_string(),
        Expr::Primitive(primitive) => PRIMITIVES[usize::from(primitive.0)].into(),
        Expr::SetLocal(name, value, _) => format!("(set! {} {})", local(name), print(value)),
        Expr::SetGlobal(global, value, _) => {
            format!("(set! {} {})", globals[global.0 as usize].name, print(value))
        }
        Expr::Define(global, value, _) => {
            format!("(define {} {})", globals[global.0 as usize].name, print(value))
        }
        Expr::If(parts) => format!("(if {})", all(&parts[..])),
        Expr::Seq(parts) => format!("(begin {})", all(parts)),
        Expr::Lambda(lambda) => {
            let clauses = lambda.clauses.iter().map(|clause| {
                let rest = clause.rest.iter().map(|rest| format!(". {}", local(rest)));
                format!("({}) {}", join(clause.params.iter().map(local).chain(rest)), print(&clause.body))
            });
            format!(
                "(lambda{} {})",
                lambda.name.as_ref().map_or(String::new(), |name| format!(":{name}")),
                join(clauses)
            )
        }
        Expr::Let(pairs, body) => format!("(let ({}) {})", bindings(pairs), print(body)),
        Expr::Letrec(pairs, body) => format!("(letrec ({}) {})", bindings(pairs), print(body)),
        Expr::Call(operator, operands, _) => {
            format!("({})", join([&**operator].into_iter().chain(operands).map(print)))
        }
        Expr::Future(value, _) => format!("(future {})", print(value)),
    }
}

pub fn written(datum: &Datum) -> String {
    match datum {
        Datum::Unspecified | Datum::Unassigned => "void".into(),
        Datum::Null => "()".into(),
        Datum::Bool(value) => if *value { "#t" } else { "#f" }.into(),
        Datum::Char(value) => format!("#\\{value}"),
        Datum::Number(value) => value.to_string(),
        Datum::Symbol(name) => name.to_string(),
        Datum::String(text) => format!("{text:?}"),
        Datum::Bytevector(bytes) => format!("#u8({})", join(bytes.iter().map(u8::to_string))),
        Datum::List(list) if list.1 == Datum::Null => format!("({})", join(list.0.iter().map(written))),
        Datum::List(list) => format!("({} . {})", join(list.0.iter().map(written)), written(&list.1)),
        Datum::Vector(items) => format!("#({})", join(items.iter().map(written))),
        Datum::Labelled(label, datum) => format!("#{label}={}", written(datum)),
        Datum::Reference(label) => format!("#{label}#"),
        Datum::Opaque(number) => format!("#<object {number}>"),
    }
}

fn join(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(" ")
}
