//! Just enough of an evaluator to see what an expansion means.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use sakiyomi_bytecode::ast::{Expr, Global, GlobalInfo, Lambda, Local, Unit};
use sakiyomi_bytecode::datum::Datum;

use super::printer::written;

#[rustfmt::skip]
pub const PRIMITIVES: &[&str] = &[
    "+", "-", "=", "cons", "car", "cdr", "list", "append", "null?", "eq?", "eqv?", "vector", "vector-ref",
    "list->vector", "values", "call-with-values", "%make-record-type", "%record", "%record?", "%record-ref",
    "%record-set!",
];

type Outcome = Result<Value, String>;
type Variables = HashMap<Local, Rc<RefCell<Value>>>;

/// Lists and vectors are data, so they cannot hold the other kinds.
#[derive(Clone)]
enum Value {
    Data(Datum),
    Primitive(&'static str),
    Closure(Rc<(Lambda, Variables)>),
    Values(Vec<Value>),
    /// Its type, then its fields. A type is a record with nothing in it.
    Record(Rc<RefCell<Vec<Value>>>),
}

const VOID: Value = Value::Data(Datum::Unspecified);

#[derive(Default)]
pub struct Evaluator {
    globals: HashMap<Global, Value>,
    names: Vec<GlobalInfo>,
}

impl Evaluator {
    pub fn run(&mut self, unit: Unit, names: &[GlobalInfo]) -> String {
        self.names = names.to_vec();
        match self.sequence(&unit.forms, &Variables::new()).and_then(|value| value.data()) {
            Ok(datum) => written(&datum),
            Err(cause) => format!("error: {cause}"),
        }
    }

    fn sequence(&mut self, exprs: &[Expr], variables: &Variables) -> Outcome {
        exprs.iter().try_fold(VOID, |_, expr| self.evaluate(expr, variables))
    }

    fn evaluate(&mut self, expr: &Expr, variables: &Variables) -> Outcome {
        match expr {
            Expr::Const(datum) => Ok(Value::Data(datum.clone())),
            Expr::Local(local) => Ok(variables[local].borrow().clone()),
            Expr::Global(global, _) => self
                .globals
                .get(global)
                .cloned()
                .ok_or_else(|| format!("unbound {}", self.names[global.0 as usize].name)),
            Expr::Primitive(primitive) => Ok(Value::Primitive(PRIMITIVES[usize::from(primitive.0)])),
            Expr::SetLocal(local, value, _) => {
                variables[local].replace(self.evaluate(value, variables)?);
                Ok(VOID)
            }
            Expr::SetGlobal(global, value, _) | Expr::Define(global, value, _) => {
                let value = self.evaluate(value, variables)?;
                self.globals.insert(*global, value);
                Ok(VOID)
            }
            Expr::If(parts) => {
                let is_false =
                    matches!(self.evaluate(&parts[0], variables)?, Value::Data(Datum::Bool(false)));
                self.evaluate(&parts[1 + usize::from(is_false)], variables)
            }
            Expr::Seq(exprs) => self.sequence(exprs, variables),
            Expr::Lambda(lambda) => Ok(Value::Closure(Rc::new((Lambda::clone(lambda), variables.clone())))),
            Expr::Let(bindings, body) | Expr::Letrec(bindings, body) => {
                let inner = extend(variables, bindings.iter().map(|(local, _)| (*local, VOID)));
                for (local, value) in bindings {
                    let visible = if matches!(expr, Expr::Let(..)) { variables } else { &inner };
                    inner[local].replace(self.evaluate(value, visible)?);
                }
                self.evaluate(body, &inner)
            }
            Expr::Call(operator, operands, _) => {
                let procedure = self.evaluate(operator, variables)?;
                let arguments =
                    operands.iter().map(|it| self.evaluate(it, variables)).collect::<Result<_, _>>()?;
                self.apply(&procedure, arguments)
            }
            Expr::Future(value, _) => self.evaluate(value, variables),
        }
    }

    fn apply(&mut self, procedure: &Value, mut arguments: Vec<Value>) -> Outcome {
        let (lambda, variables) = match procedure {
            Value::Closure(closure) => &**closure,
            Value::Primitive(name) => return self.primitive(name, &arguments),
            _ => return Err("not a procedure".into()),
        };
        let count = arguments.len();
        let mut clauses = lambda.clauses.iter();
        let clause =
            clauses.find(|it| it.params.len() == count || (it.rest.is_some() && it.params.len() < count));
        let clause = clause.ok_or("wrong number of arguments")?;
        let rest = self.primitive("list", &arguments.split_off(clause.params.len()))?;
        let bindings = clause.params.iter().copied().zip(arguments).chain(clause.rest.zip(Some(rest)));
        self.evaluate(&clause.body, &extend(variables, bindings))
    }

    fn primitive(&mut self, name: &str, arguments: &[Value]) -> Outcome {
        let index = |value: &Value| Ok::<_, String>(integer(&value.data()?)? as usize + 1);
        match (name, arguments) {
            ("values", [value]) => Ok(value.clone()),
            ("values", _) => Ok(Value::Values(arguments.to_vec())),
            ("call-with-values", [producer, consumer]) => match self.apply(producer, Vec::new())? {
                Value::Values(values) => self.apply(consumer, values),
                value => self.apply(consumer, vec![value]),
            },
            ("%make-record-type", _) => Ok(Value::Record(Rc::default())),
            ("%record", _) => Ok(Value::Record(Rc::new(arguments.to_vec().into()))),
            ("%record?", [value, kind]) => Ok(Value::Data(Datum::Bool(value.fields(kind).is_ok()))),
            ("%record-ref", [value, kind, field]) => Ok(value.fields(kind)?.borrow()[index(field)?].clone()),
            ("%record-set!", [value, kind, field, new]) => {
                value.fields(kind)?.borrow_mut()[index(field)?] = new.clone();
                Ok(VOID)
            }
            _ => on_data(name, &arguments.iter().map(Value::data).collect::<Result<Vec<_>, _>>()?)
                .map(Value::Data),
        }
    }
}

impl Value {
    fn data(&self) -> Result<Datum, String> {
        if let Self::Data(datum) = self { Ok(datum.clone()) } else { Err("not data".into()) }
    }

    fn fields(&self, kind: &Value) -> Result<&RefCell<Vec<Value>>, String> {
        match (self, kind) {
            (Self::Record(fields), Self::Record(kind)) if matches!(fields.borrow().first(), Some(Self::Record(own)) if Rc::ptr_eq(own, kind)) => {
                Ok(fields)
            }
            _ => Err("wrong record type".into()),
        }
    }
}

fn extend(variables: &Variables, bindings: impl Iterator<Item = (Local, Value)>) -> Variables {
    variables
        .clone()
        .into_iter()
        .chain(bindings.map(|(local, value)| (local, Rc::new(value.into()))))
        .collect()
}

fn on_data(name: &str, arguments: &[Datum]) -> Result<Datum, String> {
    Ok(match (name, arguments) {
        ("+", _) => Datum::Number(arguments.iter().map(integer).sum::<Result<i64, _>>()?.into()),
        ("-", [a, b]) => Datum::Number((integer(a)? - integer(b)?).into()),
        ("=" | "eq?" | "eqv?", [a, b]) => Datum::Bool(a == b),
        ("null?", [a]) => Datum::Bool(*a == Datum::Null),
        ("cons", [head, tail]) => prepend(std::slice::from_ref(head), tail),
        ("car", [Datum::List(list)]) => list.0[0].clone(),
        ("cdr", [Datum::List(list)]) => prepend(&list.0[1..], &list.1),
        ("list", _) => prepend(arguments, &Datum::Null),
        ("append", [Datum::List(list), tail]) => prepend(&list.0, tail),
        ("append", [Datum::Null, tail]) => tail.clone(),
        ("vector", _) => Datum::Vector(arguments.into()),
        ("vector-ref", [Datum::Vector(items), index]) => items[integer(index)? as usize].clone(),
        ("list->vector", [Datum::List(list)]) => Datum::Vector(list.0[..].into()),
        _ => return Err(format!("bad arguments to {name}")),
    })
}

fn integer(datum: &Datum) -> Result<i64, String> {
    if let Datum::Number(number) = datum { number.to_i64() } else { None }.ok_or("not an integer".into())
}

fn prepend(items: &[Datum], tail: &Datum) -> Datum {
    match tail {
        _ if items.is_empty() => tail.clone(),
        Datum::List(list) => Datum::List(Arc::new(([items, &list.0].concat(), list.1.clone()))),
        _ => Datum::List(Arc::new((items.to_vec(), tail.clone()))),
    }
}
