//! The meaning of the core language, as plainly as it can be written.

use std::cell::RefCell;
use std::rc::Rc;

use sakiyomi_bytecode::ast::{Expr, Local};
use sakiyomi_bytecode::datum::Datum;

use crate::world::{Outcome, Stop, Value, World};

pub struct Binding<'a> {
    local: Local,
    value: RefCell<Value<'a>>,
    outer: Scope<'a>,
}

#[derive(Clone, Default)]
pub struct Scope<'a>(Option<Rc<Binding<'a>>>);

impl<'a> Scope<'a> {
    fn with(&self, bindings: impl IntoIterator<Item = (Local, Value<'a>)>) -> Self {
        let bind =
            |outer, (local, value)| Self(Some(Rc::new(Binding { local, value: RefCell::new(value), outer })));
        bindings.into_iter().fold(self.clone(), bind)
    }

    fn find(&self, local: Local) -> &RefCell<Value<'a>> {
        let mut bindings = std::iter::successors(self.0.as_deref(), |binding| binding.outer.0.as_deref());
        &bindings.find(|binding| binding.local == local).expect("a variable is bound").value
    }
}

pub fn run<'a>(forms: &'a [Expr], scope: &Scope<'a>, world: &mut World<'a>) -> Outcome<'a> {
    forms.iter().try_fold(Value::UNSPECIFIED, |_, form| evaluate(form, scope, world))
}

fn evaluate<'a>(expr: &'a Expr, scope: &Scope<'a>, world: &mut World<'a>) -> Outcome<'a> {
    world.tick()?;
    match expr {
        Expr::Const(datum) => Ok(Value::literal(datum)),
        Expr::Primitive(primitive) => Ok(Value::Primitive(world.primitives[usize::from(primitive.0)].name)),
        Expr::Global(global, _) => world.global(global.0),
        Expr::Local(local) => match scope.find(*local).borrow().clone() {
            Value::Plain(Datum::Unassigned) => Err(Stop::Error),
            value => Ok(value),
        },
        Expr::SetLocal(local, value, _) => {
            scope.find(*local).replace(evaluate(value, scope, world)?);
            Ok(Value::UNSPECIFIED)
        }
        Expr::SetGlobal(global, value, _) | Expr::Define(global, value, _) => {
            let value = evaluate(value, scope, world)?;
            if matches!(expr, Expr::SetGlobal(..)) {
                world.global(global.0)?;
            }
            world.globals.insert(global.0, value);
            Ok(Value::UNSPECIFIED)
        }
        Expr::If(parts) => {
            evaluate(&parts[if evaluate(&parts[0], scope, world)?.is_true() { 1 } else { 2 }], scope, world)
        }
        Expr::Seq(parts) => run(parts, scope, world),
        Expr::Future(body, _) => evaluate(body, scope, world),
        Expr::Lambda(lambda) => Ok(Value::Lambda(lambda, scope.clone())),
        Expr::Let(bindings, body) => {
            let values = bindings.iter().map(|(local, value)| Ok((*local, evaluate(value, scope, world)?)));
            evaluate(body, &scope.with(values.collect::<Result<Vec<_>, _>>()?), world)
        }
        Expr::Letrec(bindings, body) => {
            let scope =
                scope.with(bindings.iter().map(|(local, _)| (*local, Value::Plain(Datum::Unassigned))));
            for (local, value) in bindings {
                scope.find(*local).replace(evaluate(value, &scope, world)?);
            }
            evaluate(body, &scope, world)
        }
        Expr::Call(callee, operands, _) => {
            let callee = evaluate(callee, scope, world)?;
            let args = operands
                .iter()
                .map(|operand| evaluate(operand, scope, world))
                .collect::<Result<Vec<_>, _>>()?;
            apply(&callee, &args, world)
        }
    }
}

fn apply<'a>(callee: &Value<'a>, args: &[Value<'a>], world: &mut World<'a>) -> Outcome<'a> {
    match callee {
        Value::Primitive(name) => world.call_primitive(name, args, &mut apply),
        Value::Lambda(lambda, scope) => {
            let fits = |count, has_rest| args.len() == count || (has_rest && args.len() > count);
            let clause = lambda
                .clauses
                .iter()
                .find(|it| fits(it.params.len(), it.rest.is_some()))
                .ok_or(Stop::Error)?;
            let rest = clause.rest.map(|rest| (rest, Value::proper(&args[clause.params.len()..])));
            let bindings = clause.params.iter().copied().zip(args.iter().cloned()).chain(rest);
            evaluate(&clause.body, &scope.with(bindings), world)
        }
        _ => Err(Stop::Error),
    }
}
