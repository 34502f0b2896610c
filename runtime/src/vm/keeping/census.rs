//! All that the branches of a search can reach and did not make, and what it held when the search began.
//!
//! Comparing by value lets a branch change a board and restore it. Everything here is old, and a root, so
//! it does not move.

use rustc_hash::{FxHashMap, FxHashSet};
use sakiyomi_bytecode::instruction::{Extra, Opcode};
use sakiyomi_heap::{Closure, Kind, Object, Pair, Reading, Value};

use super::encoding::Names;
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::link::code::{Body, Code};
use crate::vm::link::globals::Globals;
use crate::vm::machine::chain::Chain;
use crate::vm::machine::control::parameter;
use crate::vm::primitive::{Primitive, Usage};
use crate::vm::tasks::tally::{Contribution, Tally};

/// A vector is searched for pointers so many slots at a time.
const STRETCH: usize = 64;

/// An object that can change, and what it held.
enum Contents {
    Pair(Pair, [Value; 2]),
    Values(Object, Vec<Value>),
    Characters(Object, Vec<char>),
    Bytes(Object, Vec<u8>),
    Tally(Value, Contribution),
}

#[derive(Default)]
pub(super) struct Census {
    objects: FxHashSet<Value>,
    /// There are none if nothing can change during the search.
    copies: Vec<Contents>,
    /// The named counters among them.
    pub counters: FxHashMap<u64, Value>,
    /// For a map, what its results may refer to.
    pub names: Names,
    /// The bindings of parameters around the search.
    bindings: Vec<Pair>,
    /// How many units had been linked. Another may assign any variable.
    units: u64,
    /// Whether any code that the branches can reach changes an object. If not, nothing need be checked.
    pub has_writes: bool,
}

/// What a placeholder stands for, or else the value itself.
pub(super) fn settled(value: Value) -> Value {
    value.known().unwrap_or_else(Value::from)
}

/// Whether any of `values` refers to an object. It has no branch, so many are tested at once.
fn has_pointers(values: &[Value]) -> bool {
    values.iter().fold(false, |found, value| found | value.is_pointer())
}

/// As `eq?`, which does not tell two flonums with the same bits apart.
fn is_same(old: Value, now: Value) -> bool {
    let bits = |value: Value| value.as_flonum().map(f64::to_bits);
    old == now || settled(old) == settled(now) || bits(old).is_some() && bits(old) == bits(settled(now))
}

/// Whether they are the very same words. It has no branch, so many are compared at once.
fn are_identical(some: &[Value], others: &[Value]) -> bool {
    some.iter().zip(others).fold(0, |differences, (one, other)| differences | (one.bits() ^ other.bits()))
        == 0
}

fn slots(reading: Reading) -> impl Iterator<Item = Value> {
    (0..reading.length()).map(move |index| reading.get(index))
}

fn parameter_bindings(cx: &Context) -> Vec<Pair> {
    cx.task.all_bindings().filter(|binding| parameter::number(binding.car()).is_some()).collect()
}

struct Walk<'a> {
    cx: &'a Context,
    globals: &'a mut Globals,
    census: Census,
    /// The objects that can change.
    mutable: Vec<Value>,
    values: Vec<Value>,
    codes: Vec<&'static Code>,
    codes_seen: FxHashSet<usize>,
}

impl Walk<'_> {
    fn note_primitive(&mut self, primitive: &Primitive) {
        let is_written = |usage| matches!(usage, Usage::Written | Usage::WrittenPair);
        self.census.has_writes |= primitive.parameters.iter().any(|parameter| is_written(parameter.usage));
    }

    fn visit_code(&mut self, code: &'static Code) {
        self.codes.extend(code.clauses().nth(1));
        if let Body::Primitive(primitive) = code.body {
            self.note_primitive(primitive);
        }
        for op in &code.ops {
            self.census.has_writes |= op.opcode == Opcode::SetGlobal;
            op.site().primitive.into_iter().for_each(|primitive| self.note_primitive(primitive));
            match op.opcode.format().extra {
                Extra::Constant | Extra::Global => self.values.push(op.literal()),
                Extra::Procedure => self.codes.push(op.callee()),
                Extra::Nothing | Extra::Primitive | Extra::Field => {}
            }
        }
    }

    fn visit_closure(&mut self, closure: Closure) {
        // A tentative run is refused any full continuation that leads out of its branch.
        if closure.code() == self.cx.stubs.continuation.address() {
            return;
        }
        if self.cx.is_parameter(closure) {
            self.mutable.push(closure.free(parameter::OUTERMOST));
        }
        self.codes.push(Code::of(closure));
        self.values.extend((0..closure.free_count()).map(|index| closure.free(index)));
    }

    fn visit_object(&mut self, object: Object) -> Result<(), Signal> {
        let heap = &self.cx.heap;
        match object.kind() {
            Kind::Vector => {
                let stretches = heap.values(heap.read(object)?).chunks(STRETCH);
                let values = stretches.filter(|stretch| has_pointers(stretch)).flatten();
                self.values.extend(values.filter(|value| value.is_pointer()));
                self.mutable.push(object.into());
            }
            Kind::Box | Kind::Record | Kind::Port => {
                let reading = heap.read(object)?;
                self.values.extend(slots(reading).filter(|value| value.is_pointer()));
                let is_fixed = self.globals.find(object.into()).is_some_and(|variable| !variable.varies);
                if !is_fixed || slots(reading).eq([Value::UNASSIGNED]) {
                    self.mutable.push(object.into());
                }
            }
            Kind::String | Kind::Bytevector => self.mutable.push(object.into()),
            Kind::Tally => match Tally::of(object.into()).map(|tally| tally.name()) {
                Some(Some(name)) => _ = self.census.counters.insert(name, object.into()),
                Some(None) => self.mutable.push(object.into()),
                None => {}
            },
            Kind::Frames => {
                self.codes.extend(Chain::of(object.into()).sites_in_chunk().map(|site| site.code()));
                self.values.extend(object.fields());
            }
            Kind::Values => self.values.extend(object.fields()),
            // Among these are the insides of memo tables, which change no result.
            _ => {}
        }
        Ok(())
    }

    fn visit(&mut self, value: Value) -> Result<(), Signal> {
        if let Some(pair) = value.as_pair() {
            self.values.extend([pair.cdr(), pair.car()]);
            if self.cx.heap.heap().pairs_change() {
                self.mutable.push(value);
            }
        }
        value.as_closure().into_iter().for_each(|closure| self.visit_closure(closure));
        value.as_object().map_or(Ok(()), |object| self.visit_object(object))
    }
}

impl Census {
    /// Counts all that `roots` and the parameters lead to, but not through `opaque`. The task must be
    /// mandatory, with an empty nursery. If the search `is_interleaved` with the program, that may change things too.
    pub fn take(
        cx: &Context,
        roots: &[Value],
        opaque: &[Value],
        is_interleaved: bool,
    ) -> Result<Census, Signal> {
        let linker = &mut *cx.shared.linker.lock();
        let bindings = parameter_bindings(cx);
        let objects = opaque.iter().copied().filter(|value| value.is_pointer()).collect();
        let census = Census { objects, bindings: bindings.clone(), units: linker.units, ..Census::default() };
        let values = roots.iter().copied().chain(bindings.iter().map(|&binding| binding.into())).collect();
        let mut walk = Walk {
            cx,
            globals: &mut linker.globals,
            census,
            mutable: bindings.into_iter().map(Value::from).collect(),
            values,
            codes: Vec::new(),
            codes_seen: FxHashSet::default(),
        };
        loop {
            if let Some(value) = walk.values.pop().map(settled) {
                if value.is_pointer() && walk.census.objects.insert(value) {
                    walk.visit(value)?;
                }
            } else if let Some(code) = walk.codes.pop() {
                if walk.codes_seen.insert(code.address()) {
                    walk.visit_code(code);
                }
            } else {
                break;
            }
        }
        let Walk { mut census, mutable, .. } = walk;
        if census.has_writes || is_interleaved {
            census.copies =
                mutable.into_iter().map(|object| Contents::of(cx, object)).collect::<Result<_, _>>()?;
        }
        Ok(census)
    }

    pub fn objects(&self) -> impl Iterator<Item = Value> {
        self.objects.iter().copied()
    }

    pub fn has(&self, object: Value) -> bool {
        self.objects.contains(&object)
    }

    /// About how many words [`Census::changed`] compares.
    pub fn size(&self) -> usize {
        let size = |copy: &Contents| match copy {
            Contents::Values(_, values) => values.len(),
            Contents::Characters(_, characters) => characters.len() / 8,
            Contents::Bytes(_, bytes) => bytes.len() / 32,
            Contents::Pair(..) | Contents::Tally(..) => 2,
        };
        self.copies.iter().map(size).sum()
    }

    /// Some object that does not hold what it did.
    pub fn changed(&self, cx: &Context) -> Result<Option<Value>, Signal> {
        for copy in &self.copies {
            if !copy.is_current(cx)? {
                return Ok(Some(copy.object()));
            }
        }
        Ok(None)
    }

    /// Whether the program has the code and the parameters' bindings that it had.
    pub fn has_same_setting(&self, cx: &Context) -> bool {
        self.units == cx.shared.linker.lock().units && self.bindings == parameter_bindings(cx)
    }

    /// Puts back all that has changed. It may be run again after a signal.
    pub fn restore(&self, cx: &mut Context) -> Result<(), Signal> {
        for copy in &self.copies {
            if !copy.is_current(cx)? {
                copy.restore(cx)?;
            }
        }
        Ok(())
    }
}

impl Contents {
    /// What a pair, a tally or a mutable object holds now.
    fn of(cx: &Context, value: Value) -> Result<Contents, Signal> {
        if let Some(pair) = value.as_pair() {
            return Ok(Contents::Pair(pair, [pair.car(), pair.cdr()].map(settled)));
        }
        if let Some(tally) = Tally::of(value) {
            return Ok(Contents::Tally(value, tally.total()));
        }
        let object = value.as_object().expect("the walk has found that it can change");
        let reading = cx.heap.read(object)?;
        Ok(match object.kind() {
            Kind::String => Contents::Characters(object, cx.heap.chars(reading).to_vec()),
            Kind::Bytevector => Contents::Bytes(object, cx.heap.bytes(reading).to_vec()),
            _ => Contents::Values(object, slots(reading).map(settled).collect()),
        })
    }

    fn object(&self) -> Value {
        match *self {
            Contents::Pair(pair, _) => pair.into(),
            Contents::Values(object, _) | Contents::Characters(object, _) | Contents::Bytes(object, _) => {
                object.into()
            }
            Contents::Tally(tally, _) => tally,
        }
    }

    fn is_current(&self, cx: &Context) -> Result<bool, Signal> {
        let heap = &cx.heap;
        Ok(match self {
            Contents::Pair(pair, [car, cdr]) => is_same(*car, pair.car()) && is_same(*cdr, pair.cdr()),
            Contents::Values(object, values) => {
                let reading = heap.read(*object)?;
                reading.kind() == Kind::Vector && are_identical(heap.values(reading), values)
                    || values.iter().zip(slots(reading)).all(|(&old, now)| is_same(old, now))
            }
            Contents::Characters(object, characters) => heap.chars(heap.read(*object)?) == characters,
            Contents::Bytes(object, bytes) => heap.bytes(heap.read(*object)?) == bytes,
            Contents::Tally(tally, total) => Tally::of(*tally).is_some_and(|tally| tally.total() == *total),
        })
    }

    fn restore(&self, cx: &mut Context) -> Result<(), Signal> {
        let heap = &mut cx.heap;
        let mut set_all = |object: Object, values: &mut dyn Iterator<Item = Value>| -> Result<(), Signal> {
            let writing = heap.write(object)?;
            values.enumerate().for_each(|(index, value)| heap.set(writing, index, value));
            Ok(())
        };
        match self {
            Contents::Values(object, values) => set_all(*object, &mut values.iter().copied())?,
            Contents::Characters(object, characters) => {
                set_all(*object, &mut characters.iter().map(|&it| it.into()))?
            }
            Contents::Bytes(object, bytes) => set_all(*object, &mut bytes.iter().map(|&it| it.into()))?,
            Contents::Pair(pair, [car, cdr]) => {
                heap.set_car(*pair, *car).and_then(|()| heap.set_cdr(*pair, *cdr))?
            }
            Contents::Tally(tally, total) => {
                Tally::of(*tally).into_iter().for_each(|tally| tally.set(*total))
            }
        }
        Ok(())
    }
}
