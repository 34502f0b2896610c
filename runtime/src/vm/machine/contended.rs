//! The interpreter's paths for contended objects, once the running task has a view of the page.

#![allow(unsafe_code)]

use sakiyomi_bytecode::instruction::Opcode;
use sakiyomi_heap::{Kind, Object, Value};

use super::stack::Frame;
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::link::code::{Op, Seen};

/// A slot of a contended object that an instruction reads, tests or writes.
struct Access {
    object: Object,
    index: usize,
    /// What it stores, if it writes.
    stored: Option<Value>,
}

/// What `op` accesses, if that exists and is contended. The native tier is then told so.
///
/// # Safety
/// The registers of `frame` that `op` reads must hold its operands.
#[inline(always)]
unsafe fn access(frame: Frame, op: &Op) -> Option<Access> {
    use Opcode::*;
    // SAFETY: each arm reads only what the format of its opcodes names.
    let (object, kind, index, stored) = unsafe {
        let index = |register| usize::try_from(frame.get(register).as_fixnum()?).ok();
        let field = |record, kind| {
            let fits = frame.get(record).as_object()?.record_type() == Some(frame.get(kind));
            fits.then_some(op.field() + 1)
        };
        match op.opcode {
            Global => (op.constant(), Kind::Box, 0, None),
            SetGlobal => (op.constant(), Kind::Box, 0, Some(frame.get(op.a))),
            Unbox => (frame.get(op.b), Kind::Box, 0, None),
            SetBox => (frame.get(op.a), Kind::Box, 0, Some(frame.get(op.b))),
            IfContendedBox => (frame.get(op.a), Kind::Box, 0, None),
            VectorRef => (frame.get(op.b), Kind::Vector, index(op.c)?, None),
            VectorSet => (frame.get(op.a), Kind::Vector, index(op.b)?, Some(frame.get(op.c))),
            IfContendedElement => (frame.get(op.a), Kind::Vector, index(op.b)?, None),
            StringRef => (frame.get(op.b), Kind::String, index(op.c)?, None),
            ByteRef => (frame.get(op.b), Kind::Bytevector, index(op.c)?, None),
            ByteSet => (frame.get(op.a), Kind::Bytevector, index(op.b)?, Some(frame.get(op.c))),
            RecordRef => (frame.get(op.b), Kind::Record, field(op.b, op.c)?, None),
            RecordSet => (frame.get(op.a), Kind::Record, field(op.a, op.b)?, Some(frame.get(op.c))),
            IfContendedField => (frame.get(op.a), Kind::Record, field(op.a, op.b)?, None),
            _ => return None,
        }
    };
    let object =
        object.as_kind(kind).filter(|object| object.first_page().is_some() && index < object.length())?;
    op.site().note(Seen::CONTENDED);
    Some(Access { object, index, stored })
}

impl Context {
    /// The outcome of `op`, which is one of the tests for contention. If an earlier task is writing the
    /// object it signals, so that the update is made as one, and not through a guess.
    ///
    /// # Safety
    /// As for [`access`].
    #[inline(never)]
    pub(super) unsafe fn is_contended(&self, frame: Frame, op: &Op) -> Result<bool, Signal> {
        // SAFETY: passed on. Each test reads register `a`.
        let (access, object) = unsafe { (access(frame, op), frame.get(op.a).as_object()) };
        if let Some(object) = object.filter(|object| object.kind().is_mutable() && access.is_none()) {
            self.heap.admit_reader(object)?;
        }
        Ok(access.is_some())
    }

    /// The result of `op`, if it reads or writes a contended object and that needs no bookkeeping.
    ///
    /// # Safety
    /// As for [`access`].
    #[inline(always)]
    pub(super) unsafe fn access_contended(&mut self, frame: Frame, op: &Op) -> Option<Value> {
        // SAFETY: passed on.
        match unsafe { access(frame, op) }? {
            Access { object, index, stored: None } => self.heap.load_quickly(object, index),
            Access { object, index, stored: Some(value) } => {
                self.heap.store_quickly(object, index, value).then_some(Value::UNSPECIFIED)
            }
        }
    }
}
