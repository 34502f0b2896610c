//! Equivalence, booleans, and what can be asked of any value.

use rustc_hash::FxHashMap;
use sakiyomi_heap::number::{digit_count, is_number};
use sakiyomi_heap::{Kind, Object, Reading, Value};
use smallvec::SmallVec;

use super::arguments::{Known, argument};
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::primitive::{Argument, Outcome, Rest, primitives};

/// Whether `holds` is true of each argument and the next. Every argument's type is checked.
#[inline(always)]
pub(super) fn chain<T: Argument + Copy>(
    cx: &mut Context,
    first: T,
    rest: Rest<T>,
    holds: impl Fn(&mut Context, T, T) -> Result<bool, Signal>,
) -> Outcome {
    let (mut previous, mut all) = (first, true);
    for index in 0..rest.values.len() {
        cx.pace()?;
        let next = rest.get(cx, index)?;
        all = all && holds(cx, previous, next)?;
        previous = next;
    }
    Ok(all.into())
}

/// `eq?` of two known values. Native code boxes a flonum afresh whenever it needs to, so telling
/// equal ones apart would show when it was compiled.
#[inline(always)]
pub(super) fn eq(a: Value, b: Value) -> bool {
    a == b || (a.as_flonum().is_some() && same_number(a, b))
}

/// `eqv?` of two known values.
#[inline(always)]
pub(super) fn eqv(cx: &Context, a: Value, b: Value) -> Result<bool, Signal> {
    if a == b || a.tag() != b.tag() || !a.is_pointer() || !is_number(a) {
        return Ok(a == b);
    }
    cx.afford(digit_count(a))?;
    Ok(same_number(a, b))
}

fn same_number(a: Value, b: Value) -> bool {
    if let (Some(a), Some(b)) = (a.as_flonum(), b.as_flonum()) {
        return a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan());
    }
    let (Some(a), Some(b)) = (a.as_object(), b.as_object()) else { return false };
    match a.kind() {
        Kind::Bignum => Value::from(a).digits() == Value::from(b).digits(),
        kind @ (Kind::Ratio | Kind::Complex) => {
            b.is(kind) && a.fields().iter().zip(b.fields()).all(|(&a, &b)| a == b || same_number(a, b))
        }
        _ => false,
    }
}

/// `equal?` of two known values.
#[inline(always)]
pub(super) fn equal(cx: &Context, a: Value, b: Value) -> Result<bool, Signal> {
    if a == b || !a.is_pointer() || a.tag() != b.tag() {
        Ok(a == b)
    } else if a.as_pair().is_some() || a.is(Kind::Vector) {
        Comparison::new(cx).run(a, b)
    } else {
        equal_leaves(cx, a, b)
    }
}

/// Two vectors, strings or bytevectors that have one kind and one length.
#[inline(always)]
fn alike(a: Value, b: Value) -> Option<(Object, Object)> {
    let a = a.as_object().filter(|a| matches!(a.kind(), Kind::Vector | Kind::String | Kind::Bytevector))?;
    Some((a, b.as_kind(a.kind()).filter(|b| b.length() == a.length())?))
}

/// `equal?` of two known values that are not both pairs, nor vectors of one length.
#[inline]
fn equal_leaves(cx: &Context, a: Value, b: Value) -> Result<bool, Signal> {
    let Some((left, right)) = alike(a, b) else { return eqv(cx, a, b) };
    cx.afford(left.length() as u64)?;
    let (left, right) = (cx.heap().read(left)?, cx.heap().read(right)?);
    Ok(match left.kind() {
        Kind::String => cx.heap().chars(left) == cx.heap().chars(right),
        _ => cx.heap().bytes(left) == cx.heap().bytes(right),
    })
}

/// How many parts are compared without looking for cycles, before looking again.
const UNCHECKED_RUN: usize = 2000;
/// How many objects in a row must prove new before the looking stops.
const CHECKED_RUN: usize = 20;

/// What is left to compare.
enum Pending {
    Values(Value, Value),
    /// Two vectors of one length, from an index on.
    Elements(Reading, Reading, usize),
}

/// A walk of two structures side by side, after Adams and Dybvig, "Efficient nondestructive
/// equality checking for trees and graphs" (2008).
///
/// Objects that meet are put in one class, and two of one class are not compared again, which ends
/// cycles. That is slow, so it is done in short runs, which last while they find repeats. Each run
/// that ends has merged some classes, so the whole walk is linear.
struct Comparison<'a> {
    cx: &'a Context,
    pending: SmallVec<[Pending; 8]>,
    /// A union-find forest. Addresses serve as keys, since nothing moves during a primitive.
    parents: FxHashMap<Value, Value>,
    unchecked: usize,
    new_in_a_row: usize,
}

impl<'a> Comparison<'a> {
    #[inline(always)]
    fn new(cx: &'a Context) -> Self {
        let parents = FxHashMap::default();
        Comparison { cx, pending: SmallVec::new(), parents, unchecked: UNCHECKED_RUN, new_in_a_row: 0 }
    }

    fn run(&mut self, mut a: Value, mut b: Value) -> Result<bool, Signal> {
        loop {
            self.cx.pace()?;
            (a, b) = (a.known()?, b.known()?);
            if a != b {
                if let (Some(left), Some(right)) = (a.as_pair(), b.as_pair()) {
                    if self.is_new(a, b, 1) {
                        (a, b) = (left.cdr(), right.cdr());
                        if left.car() != right.car() {
                            if a != b {
                                self.pending.push(Pending::Values(a, b));
                            }
                            (a, b) = (left.car(), right.car());
                        }
                        continue;
                    }
                } else if !self.may_match(a, b)? {
                    return Ok(false);
                }
            }
            let Some(next) = self.next() else { return Ok(true) };
            (a, b) = next;
        }
    }

    /// The next two values that are not plainly the same.
    #[inline]
    fn next(&mut self) -> Option<(Value, Value)> {
        loop {
            let (left, right, from) = match self.pending.pop()? {
                Pending::Values(a, b) => return Some((a, b)),
                Pending::Elements(left, right, from) => (left, right, from),
            };
            let (these, those) = (self.cx.heap().values(left), self.cx.heap().values(right));
            if let Some(index) = (from..these.len()).find(|&index| these[index] != those[index]) {
                if index + 1 < these.len() {
                    self.pending.push(Pending::Elements(left, right, index + 1));
                }
                return Some((these[index], those[index]));
            }
        }
    }

    /// Compares two values that are not both pairs, leaving the elements of vectors for later.
    fn may_match(&mut self, a: Value, b: Value) -> Result<bool, Signal> {
        let Some((left, right)) = alike(a, b) else { return eqv(self.cx, a, b) };
        if !self.is_new(a, b, 1 + left.length()) {
            return Ok(true);
        }
        if !left.is(Kind::Vector) {
            return equal_leaves(self.cx, a, b);
        }
        self.cx.afford(left.length() as u64)?;
        self.pending.push(Pending::Elements(self.cx.heap().read(left)?, self.cx.heap().read(right)?, 0));
        Ok(true)
    }

    /// Whether two objects, of `size` parts each, have yet to be compared.
    #[inline(always)]
    fn is_new(&mut self, a: Value, b: Value, size: usize) -> bool {
        match self.unchecked.checked_sub(size) {
            Some(unchecked) => {
                self.unchecked = unchecked;
                true
            }
            None => self.merge(a, b),
        }
    }

    #[cold]
    fn merge(&mut self, a: Value, b: Value) -> bool {
        let (a, b) = (self.root(a), self.root(b));
        if a == b {
            (self.unchecked, self.new_in_a_row) = (0, 0);
            return false;
        }
        self.parents.insert(a, b);
        self.new_in_a_row += 1;
        if self.new_in_a_row == CHECKED_RUN {
            (self.unchecked, self.new_in_a_row) = (UNCHECKED_RUN, 0);
        }
        true
    }

    fn root(&mut self, mut member: Value) -> Value {
        while let Some(&parent) = self.parents.get(&member) {
            let Some(&grandparent) = self.parents.get(&parent) else { return parent };
            self.parents.insert(member, grandparent);
            member = grandparent;
        }
        member
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Boolean(Value);

fn is_boolean(value: Value) -> bool {
    value == Value::FALSE || value == Value::TRUE
}

argument!(Boolean, Touched, "a boolean", |_, value| is_boolean(value).then_some(Boolean(value)));

primitives! {
    /// Whether the values are the same object, or flonums that are `eqv?`.
    "eq?" (_, a: Known, b: Known) { Ok(eq(a.0, b.0).into()) }
    /// Whether the values are the same object, or numbers of the same value and exactness.
    "eqv?" (cx, a: Known, b: Known) { eqv(cx, a.0, b.0).map(Value::from) }
    /// Whether the values are `eqv?`, or pairs, vectors, strings or bytevectors with equal contents, cyclic
    /// or not.
    "equal?" as Equal (cx, a: Known, b: Known) { equal(cx, a.0, b.0).map(Value::from) }
    /// Whether the value is `#f`.
    "not" (_, value: Known) { Ok((value.0 == Value::FALSE).into()) }
    /// Whether the value is `#t` or `#f`.
    "boolean?" (_, value: Known) { Ok(is_boolean(value.0).into()) }
    /// Whether the booleans are all `#t` or all `#f`.
    "boolean=?" (cx, first: Boolean, rest: Rest<Boolean>) { chain(cx, first, rest, |_, a, b| Ok(a == b)) }
    /// Whether the value can be called.
    "procedure?" (_, value: Known) { Ok(value.0.as_closure().is_some().into()) }
    /// The value itself, once any future that computes it has finished.
    "touch" (_, value: Known) { Ok(value.0) }
}
