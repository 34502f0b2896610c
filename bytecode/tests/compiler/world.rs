//! The values and primitives that the two evaluators share.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::rc::Rc;

use sakiyomi_bytecode::ast::{Lambda, PrimitiveInfo};
use sakiyomi_bytecode::datum::Datum;
use sakiyomi_numbers::Number;

use crate::tree::Scope;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Pair,
    Vector,
    Box,
    Record,
    Values,
    Closure(u32),
}

#[derive(Clone)]
pub enum Value<'a> {
    Int(i128),
    /// Any other constant that has no parts.
    Plain(Datum),
    Object(Kind, Rc<RefCell<Vec<Value<'a>>>>),
    Primitive(&'static str),
    Lambda(&'a Lambda, Scope<'a>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Error,
    /// The program needs more steps, depth or bits than a test can give.
    Exhausted,
}

pub type Outcome<'a> = Result<Value<'a>, Stop>;

impl<'a> Value<'a> {
    pub const UNSPECIFIED: Self = Self::Plain(Datum::Unspecified);

    pub fn object(kind: Kind, parts: Vec<Self>) -> Self {
        Self::Object(kind, Rc::new(RefCell::new(parts)))
    }

    pub fn list(items: impl DoubleEndedIterator<Item = Self>, tail: Self) -> Self {
        items.rfold(tail, |tail, item| Self::object(Kind::Pair, vec![item, tail]))
    }

    pub fn proper(items: &[Self]) -> Self {
        Self::list(items.iter().cloned(), Self::Plain(Datum::Null))
    }

    pub fn literal(datum: &Datum) -> Self {
        match datum {
            Datum::Number(Number::Small(value)) => Self::Int((*value).into()),
            Datum::List(list) => Self::list(list.0.iter().map(Self::literal), Self::literal(&list.1)),
            datum => Self::Plain(datum.clone()),
        }
    }

    pub fn is_true(&self) -> bool {
        !matches!(self, Self::Plain(Datum::Bool(false)))
    }

    fn is(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a == b,
            (Self::Plain(a), Self::Plain(b)) => a == b,
            (Self::Object(_, a), Self::Object(_, b)) => Rc::ptr_eq(a, b),
            _ => false,
        }
    }

    fn int(&self) -> Result<i128, Stop> {
        if let Self::Int(value) = self { Ok(*value) } else { Err(Stop::Error) }
    }

    fn parts(&self, wanted: Kind) -> Result<&RefCell<Vec<Self>>, Stop> {
        match self {
            Self::Object(kind, parts) if *kind == wanted => Ok(parts),
            _ => Err(Stop::Error),
        }
    }

    fn get(&self, kind: Kind, index: i128) -> Outcome<'a> {
        self.parts(kind)?.borrow().get(index as usize).cloned().ok_or(Stop::Error)
    }

    fn set(&self, kind: Kind, index: i128, value: &Self) -> Outcome<'a> {
        *self.parts(kind)?.borrow_mut().get_mut(index as usize).ok_or(Stop::Error)? = value.clone();
        Ok(Value::UNSPECIFIED)
    }

    pub fn items(&self) -> Result<Vec<Self>, Stop> {
        let (mut items, mut rest) = (Vec::new(), self.clone());
        while !matches!(rest, Self::Plain(Datum::Null)) {
            items.push(rest.get(Kind::Pair, 0)?);
            rest = rest.get(Kind::Pair, 1)?;
        }
        Ok(items)
    }

    /// The values that this stands for.
    pub fn spread(&self) -> Vec<Self> {
        self.parts(Kind::Values).map_or_else(|_| vec![self.clone()], |parts| parts.borrow().clone())
    }

    fn is_record_of(&self, kind: &Self) -> bool {
        self.get(Kind::Record, 0).is_ok_and(|own| own.is(kind))
    }

    fn is_procedure(&self) -> bool {
        matches!(self, Self::Primitive(_) | Self::Lambda(..) | Self::Object(Kind::Closure(_), _))
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(value) => write!(f, "{value}"),
            Self::Plain(Datum::Symbol(name)) => f.write_str(name),
            Self::Plain(Datum::Bool(value)) => f.write_str(if *value { "#t" } else { "#f" }),
            _ if self.is_procedure() => f.write_str("#<procedure>"),
            _ if let Ok(items) = self.items() => {
                write!(f, "({})", items.iter().map(Self::to_string).collect::<Vec<_>>().join(" "))
            }
            Self::Object(kind, _) => write!(f, "#<{kind:?}>"),
            _ => f.write_str("#<other>"),
        }
    }
}

/// Names, with the fewest and the most arguments.
const ARITIES: [(&str, usize, Option<usize>); 8] = [
    ("+ * list vector values bitwise-and bitwise-ior bitwise-xor", 0, None),
    ("- min max cons* %record %make-record-type", 1, None),
    ("= < <= > >= apply", 2, None),
    (
        "not null? pair? symbol? vector? number? procedure? zero? positive? negative? even? odd? abs square \
         bitwise-not car cdr caar cadr cdar cddr caddr length touch vector-length display %values? %values->list",
        1,
        Some(1),
    ),
    (
        "eq? eqv? equal? quotient remainder modulo arithmetic-shift cons set-car! vector-ref memq memv \
         call-with-values %record?",
        2,
        Some(2),
    ),
    ("vector-set! %values-ref %record-ref", 3, Some(3)),
    ("%record-set!", 4, Some(4)),
    ("error", 1, None),
];

pub fn primitives() -> Vec<PrimitiveInfo> {
    let infos = ARITIES.iter().flat_map(|&(names, min_args, max_args)| {
        names.split(' ').map(move |name| PrimitiveInfo {
            name,
            min_args,
            max_args,
            control: matches!(name, "apply" | "call-with-values" | "error"),
        })
    });
    infos.collect()
}

pub struct World<'a> {
    pub primitives: &'a [PrimitiveInfo],
    pub globals: HashMap<u32, Value<'a>>,
    pub output: Vec<String>,
    pub steps: usize,
    pub max_steps: usize,
}

impl<'a> World<'a> {
    pub fn new(primitives: &'a [PrimitiveInfo], max_steps: usize) -> Self {
        Self { primitives, globals: HashMap::new(), output: Vec::new(), steps: 0, max_steps }
    }

    pub fn tick(&mut self) -> Result<(), Stop> {
        self.steps += 1;
        if self.steps > self.max_steps { Err(Stop::Exhausted) } else { Ok(()) }
    }

    pub fn global(&self, number: u32) -> Outcome<'a> {
        self.globals.get(&number).cloned().ok_or(Stop::Error)
    }

    /// Calls a primitive as a procedure. `apply` calls others.
    pub fn call_primitive(
        &mut self,
        name: &str,
        args: &[Value<'a>],
        apply: &mut dyn FnMut(&Value<'a>, &[Value<'a>], &mut Self) -> Outcome<'a>,
    ) -> Outcome<'a> {
        let info =
            self.primitives.iter().find(|info| info.name == name).expect("a primitive is in the table");
        match (name, args) {
            _ if !(info.min_args..=info.max_args.unwrap_or(usize::MAX)).contains(&args.len()) => {
                Err(Stop::Error)
            }
            ("apply", [callee, first @ .., list]) => apply(callee, &[first, &list.items()?].concat(), self),
            ("call-with-values", [producer, consumer]) => {
                let values = apply(producer, &[], self)?.spread();
                apply(consumer, &values, self)
            }
            _ => self.primitive(name, args),
        }
    }

    /// Runs a primitive that calls no procedure.
    pub fn primitive(&mut self, name: &str, args: &[Value<'a>]) -> Outcome<'a> {
        if let Some(truth) = predicate(name, args)? {
            return Ok(Value::Plain(Datum::Bool(truth)));
        }
        Ok(match (name, args) {
            ("error", _) | ("%check-assigned", [Value::Plain(Datum::Unassigned), _]) => {
                return Err(Stop::Error);
            }
            ("%check-assigned", _) => Value::UNSPECIFIED,
            ("display", [value]) => {
                self.output.push(value.to_string());
                Value::UNSPECIFIED
            }
            ("touch" | "values", [value]) => value.clone(),
            ("values", _) => Value::object(Kind::Values, args.to_vec()),
            ("%values->list", [values]) => Value::proper(&values.spread()),
            ("%values-ref", [values, index, count]) if values.spread().len() as i128 == count.int()? => {
                values.get(Kind::Values, index.int()?)?
            }
            ("%values-ref", _) => return Err(Stop::Error),
            ("list", _) => Value::proper(args),
            ("cons" | "cons*", [items @ .., tail]) => Value::list(items.iter().cloned(), tail.clone()),
            ("length", [list]) => Value::Int(list.items()?.len() as i128),
            ("memq" | "memv", [item, list]) => match list.items()?.iter().position(|other| other.is(item)) {
                Some(at) => (0..at).try_fold(list.clone(), |rest, _| rest.get(Kind::Pair, 1))?,
                None => Value::Plain(Datum::Bool(false)),
            },
            ("set-car!", [pair, value]) => pair.set(Kind::Pair, 0, value)?,
            ("vector" | "%make-record-type", _) => Value::object(Kind::Vector, args.to_vec()),
            ("vector-length", [vector]) => Value::Int(vector.parts(Kind::Vector)?.borrow().len() as i128),
            ("vector-ref", [vector, index]) => vector.get(Kind::Vector, index.int()?)?,
            ("vector-set!", [vector, index, value]) => vector.set(Kind::Vector, index.int()?, value)?,
            ("%box", _) => Value::object(Kind::Box, args.to_vec()),
            ("%unbox", [cell]) => cell.get(Kind::Box, 0).expect("only boxes are unboxed"),
            ("%set-box!", [cell, value]) => cell.set(Kind::Box, 0, value).expect("only boxes are set"),
            ("%record", _) => Value::object(Kind::Record, args.to_vec()),
            ("%record-ref" | "%record-set!", [record, kind, ..]) if !record.is_record_of(kind) => {
                return Err(Stop::Error);
            }
            ("%record-ref", [record, _, field]) => record.get(Kind::Record, field.int()? + 1)?,
            ("%record-set!", [record, _, field, value]) => {
                record.set(Kind::Record, field.int()? + 1, value)?
            }
            (_, [pair]) if name.starts_with('c') => {
                let mut path = name[1..name.len() - 1].chars();
                path.try_rfold(pair.clone(), |pair, step| pair.get(Kind::Pair, (step == 'd').into()))?
            }
            _ => Value::Int(arithmetic(name, &integers(args)?)?),
        })
    }
}

fn integers(args: &[Value]) -> Result<Vec<i128>, Stop> {
    args.iter().map(Value::int).collect()
}

fn predicate<'a>(name: &str, args: &[Value<'a>]) -> Result<Option<bool>, Stop> {
    let chain = |holds: fn(&i128, &i128) -> bool| Ok(integers(args)?.is_sorted_by(holds));
    Ok(Some(match (name, args) {
        ("not", [value]) => !value.is_true(),
        ("null?", [value]) => matches!(value, Value::Plain(Datum::Null)),
        ("symbol?", [value]) => matches!(value, Value::Plain(Datum::Symbol(_))),
        ("number?", [value]) => value.int().is_ok(),
        ("pair?", [value]) => value.parts(Kind::Pair).is_ok(),
        ("vector?", [value]) => value.parts(Kind::Vector).is_ok(),
        ("%values?", [value]) => value.parts(Kind::Values).is_ok(),
        ("procedure?", [value]) => value.is_procedure(),
        ("%record?", [value, kind]) => value.is_record_of(kind),
        ("eq?" | "eqv?" | "equal?", [a, b]) => a.is(b),
        ("zero?", [value]) => value.int()? == 0,
        ("positive?", [value]) => value.int()? > 0,
        ("negative?", [value]) => value.int()? < 0,
        ("even?", [value]) => value.int()? % 2 == 0,
        ("odd?", [value]) => value.int()? % 2 != 0,
        ("=", _) => chain(i128::eq)?,
        ("<", _) => chain(i128::lt)?,
        ("<=", _) => chain(i128::le)?,
        (">", _) => chain(i128::gt)?,
        (">=", _) => chain(i128::ge)?,
        _ => return Ok(None),
    }))
}

fn arithmetic(name: &str, args: &[i128]) -> Result<i128, Stop> {
    let fits = |value: &i128| value.unsigned_abs() < 1 << 120;
    let mut all = args.iter().copied();
    let result = match (name, args) {
        ("quotient" | "remainder" | "modulo", [_, 0]) => return Err(Stop::Error),
        ("+", _) => all.try_fold(0, |a, b| Some(a + b).filter(fits)),
        ("*", _) => all.try_fold(1, |a: i128, b| a.checked_mul(b).filter(fits)),
        ("-", [a]) => Some(-a),
        ("-", [first, ..]) => all.skip(1).try_fold(*first, |a, b| Some(a - b).filter(fits)),
        ("min", _) => all.min(),
        ("max", _) => all.max(),
        ("abs", [a]) => Some(a.abs()),
        ("square", [a]) => a.checked_mul(*a),
        ("quotient", [a, b]) => Some(a / b),
        ("remainder", [a, b]) => Some(a % b),
        ("modulo", [a, b]) if *b > 0 => Some(a.rem_euclid(*b)),
        ("modulo", [a, b]) => Some(-(-a).rem_euclid(-b)),
        ("bitwise-and", _) => Some(all.fold(-1, |a, b| a & b)),
        ("bitwise-ior", _) => Some(all.fold(0, |a, b| a | b)),
        ("bitwise-xor", _) => Some(all.fold(0, |a, b| a ^ b)),
        ("bitwise-not", [a]) => Some(!a),
        ("arithmetic-shift", [a, b]) if *b < 0 => Some(a >> (-b).min(127)),
        ("arithmetic-shift", [a, b]) => {
            2i128.checked_pow((*b).min(200) as u32).and_then(|by| a.checked_mul(by))
        }
        _ => panic!("no primitive {name} of {} arguments", args.len()),
    };
    result.filter(fits).ok_or(Stop::Exhausted)
}
