//! Linked code: what closures point at, and what frames return to.
//!
//! The [`Linker`](super::Linker) owns all of it. It frees only code from `eval`, in a full
//! collection that finds no closure or frame of its unit. So the pointers here are valid for as long
//! as anything could follow them, and are lent as `'static`. Rust must hold none across a collection.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicUsize, Ordering};

use parking_lot::Mutex;
use sakiyomi_bytecode::instruction::{Extra, Opcode, Register};
use sakiyomi_bytecode::program::RegisterSet;
use sakiyomi_bytecode::source::Span;
use sakiyomi_heap::{Closure, Mutator, Object, Value};

use crate::vm::machine::control::{Control, Role, Shortcut};
use crate::vm::native::Draft;
use crate::vm::primitive::Primitive;

/// An instruction, with its operands resolved.
#[repr(C, align(32))]
pub(crate) struct Op {
    pub opcode: Opcode,
    pub a: u16,
    pub b: u16,
    pub c: u16,
    /// A value, a global's box, the address of a [`Code`], or a field number.
    pub(in crate::vm) x: u64,
    /// Where a jump goes; or, for a known call, the callee's first instruction.
    pub target: *const Op,
    /// The site for running it again. That of a call's return follows it.
    pub(super) site: *const Site,
}

impl Op {
    #[inline(always)]
    pub fn field(&self) -> usize {
        self.x as usize
    }

    /// # Safety
    /// The opcode must take a constant or a global.
    #[inline(always)]
    pub unsafe fn constant(&self) -> Value {
        // SAFETY: the linker stored an old value, which it keeps alive.
        unsafe { Value::from_bits(self.x) }
    }

    /// # Safety
    /// The opcode must take a global.
    #[inline(always)]
    pub unsafe fn cell(&self) -> Object {
        // SAFETY: the linker stored a box.
        unsafe { self.constant().as_object().unwrap_unchecked() }
    }

    /// The box of the variable that it uses, if it uses one.
    pub fn global(&self) -> Option<Value> {
        (self.opcode.format().extra == Extra::Global).then(|| self.literal())
    }

    /// As [`Op::constant`], with a check.
    pub fn literal(&self) -> Value {
        assert!(matches!(self.opcode.format().extra, Extra::Constant | Extra::Global));
        // SAFETY: just checked.
        unsafe { self.constant() }
    }

    /// As [`Op::procedure`], with a check.
    pub fn callee(&self) -> &'static Code {
        assert!(self.opcode.format().extra == Extra::Procedure);
        // SAFETY: just checked.
        unsafe { self.procedure() }
    }

    /// Whether it calls the body of a future.
    pub fn is_future(&self) -> bool {
        self.returns_to().is_some_and(|site| site.is_marker)
    }

    /// As [`Op::return_site`], with a check.
    pub fn returns_to(&self) -> Option<&'static Site> {
        // SAFETY: these are the calls that are not in tail position.
        matches!(self.opcode, Opcode::Call | Opcode::CallKnown).then(|| unsafe { self.return_site() })
    }

    /// # Safety
    /// The opcode must take a procedure.
    #[inline(always)]
    pub unsafe fn procedure(&self) -> &'static Code {
        // SAFETY: the linker stored the address of code.
        unsafe { &*(self.x as *const Code) }
    }

    #[inline(always)]
    pub fn site(&self) -> &'static Site {
        // SAFETY: every instruction has one.
        unsafe { &*self.site }
    }

    /// # Safety
    /// It must be a call that is not in tail position.
    #[inline(always)]
    pub unsafe fn return_site(&self) -> &'static Site {
        // SAFETY: the linker puts it right after the call's other site.
        unsafe { &*self.site.add(1) }
    }
}

/// A point at which a frame can be left and resumed. A frame is followed by the address of its
/// site, in the word that receives a call's result. That address looks like a fixnum.
pub(crate) struct Site {
    pub(super) resume: *const Op,
    /// The words in the frame.
    pub frame_size: usize,
    /// The native code that can resume here, [`Site::UNDERFLOW`], or 0.
    pub native: AtomicUsize,
    /// Its place among the sites of its code.
    pub index: u32,
    /// The frame is the continuation of a future.
    pub is_marker: bool,
    /// What has sent the instruction down its slow path.
    pub(super) seen: AtomicU16,
    /// The registers that hold values.
    pub live: RegisterSet,
    /// Which of the first 64 registers do not, other than the return point.
    pub dead: u64,
    /// What the instruction calls, or falls back on.
    pub primitive: Option<&'static Primitive>,
    /// What its errors name.
    pub blamed: Option<&'static Primitive>,
    pub span: Option<Span>,
    pub(super) code: *const Code,
}

impl Site {
    /// In place of native code: the stack is empty, and the frame to return to is frozen.
    pub const UNDERFLOW: usize = 1;

    pub(super) fn new(frame_size: usize, live: RegisterSet, span: Option<Span>) -> Site {
        let is_dead = |register: &usize| !live.contains(*register as Register);
        Site {
            resume: std::ptr::null(),
            frame_size,
            native: AtomicUsize::new(0),
            index: 0,
            is_marker: false,
            seen: AtomicU16::new(0),
            dead: (1..frame_size.min(64)).filter(is_dead).map(|register| 1 << register).sum(),
            live,
            primitive: None,
            blamed: None,
            span,
            code: std::ptr::null(),
        }
    }

    #[inline(always)]
    pub fn resume(&self) -> &'static Op {
        // SAFETY: the linker sets it in every site.
        unsafe { &*self.resume }
    }

    #[inline(always)]
    pub fn code(&self) -> &'static Code {
        // SAFETY: the linker sets it in every site.
        unsafe { &*self.code }
    }

    #[inline(always)]
    pub fn native(&self) -> usize {
        // Acquire, paired with the store that installs native code, which publishes it.
        self.native.load(Ordering::Acquire)
    }

    #[inline(always)]
    pub fn as_word(&'static self) -> Value {
        // SAFETY: a site is aligned to a word, so its address has the tag of a fixnum.
        unsafe { Value::from_bits(std::ptr::from_ref(self) as u64) }
    }

    /// # Safety
    /// `word` must come from [`Site::as_word`].
    #[inline(always)]
    pub unsafe fn from_word(word: Value) -> &'static Site {
        // SAFETY: by the caller's promise.
        unsafe { &*(word.bits() as *const Site) }
    }

    pub fn seen(&self) -> Seen {
        // Relaxed, here and in `note`: it only guides the native tier.
        Seen(self.seen.load(Ordering::Relaxed))
    }

    #[inline(always)]
    pub fn note(&self, seen: Seen) {
        if !self.seen().has(seen) {
            self.seen.fetch_or(seen.0, Ordering::Relaxed);
            self.code().note_news();
        }
    }
}

/// Kinds of operand that an instruction's first fast path did not handle.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seen(u16);

impl Seen {
    /// Only flonums, or a flonum and a constant.
    pub const FLONUMS: Seen = Seen(1);
    /// A flonum and a fixnum.
    pub const MIXED: Seen = Seen(2);
    pub const OTHER: Seen = Seen(4);
    /// Any of those three.
    pub const NOT_FIXNUMS: Seen = Seen(Seen::FLONUMS.0 | Seen::MIXED.0 | Seen::OTHER.0);
    /// At the head of a loop: a variable does not start with the type that it later has.
    pub const UNSTABLE_LOOP: Seen = Seen(8);
    /// A contended object.
    pub const CONTENDED: Seen = Seen(16);
    /// At a call: a control operator or a continuation.
    pub const CONTROL: Seen = Seen(32);
    /// In a sum or a product: a fixnum that is negative, or at least [`Seen::LEAST_LARGE`].
    pub const LARGE: Seen = Seen(64);
    /// At a call that has seen [`Seen::CONTROL`]: a delimited continuation.
    pub const DELIMITED: Seen = Seen(128);
    /// With [`Seen::OTHER`]: two complex numbers.
    pub const COMPLEX: Seen = Seen(256);
    /// One test with a mask of 32 bits finds a fixnum that is less, and two of those have a fixnum for a product.
    pub const LEAST_LARGE: i64 = 1 << 28;

    #[inline(always)]
    pub fn has(self, kind: Seen) -> bool {
        self.0 & kind.0 != 0
    }
}

/// The tasks that may run a piece of native code. Most procedures have one piece for any, but one
/// that uses contended objects has one for each of the others, since an owner needs no views.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Runner {
    Any,
    Mandatory,
    Ahead,
}

/// What calling a closure does.
#[derive(Clone, Copy)]
pub(crate) enum Body {
    Bytecode,
    Primitive(&'static Primitive),
    Control(&'static Control),
}

/// One clause of a procedure.
pub(crate) struct Code {
    /// The count of arguments with which it can be entered at once, or `usize::MAX` if none.
    pub arity: usize,
    pub entry: *const Op,
    /// Its native code for each [`Runner`], or 0.
    pub native: [AtomicUsize; 3],
    /// How often the interpreter has entered it or gone round a loop in it. Relaxed: a guide.
    pub heat: AtomicU32,
    /// A worker is compiling it, or has found that it cannot be compiled.
    pub is_claimed: AtomicBool,
    /// One of its sites has noted something since it was last compiled. Relaxed: a guide.
    has_news: AtomicBool,
    /// How often it has been translated, and the translation that other workers may be compiling.
    /// Only the worker that has claimed it changes them, and the atomics are relaxed guides.
    pub drafts: AtomicU8,
    pub has_draft: AtomicBool,
    pub draft: Mutex<Option<Box<Draft>>>,
    pub body: Body,
    /// More than any register that it names.
    pub frame_size: usize,
    /// It runs the forms of a unit.
    pub is_top_level: bool,
    pub fewest_arguments: usize,
    /// `usize::MAX` if further arguments are accepted, which bytecode gets as a list.
    pub most_arguments: usize,
    pub(super) next_clause: *const Code,
    pub name: Option<Arc<str>>,
    pub span: Option<Span>,
    /// What shows that it is in use, or `#f` if it is never freed.
    pub(super) anchor: AtomicU64,
    pub ops: Box<[Op]>,
    pub sites: Box<[Site]>,
}

// SAFETY: once linked, code changes only through its atomics, and outlives every thread that runs it.
unsafe impl Send for Code {}
// SAFETY: as for `Send`.
unsafe impl Sync for Code {}
// SAFETY: a site is part of a `Code`.
unsafe impl Sync for Site {}
// SAFETY: an instruction is part of a `Code`.
unsafe impl Sync for Op {}

impl Code {
    pub(super) fn new(body: Body, name: Option<Arc<str>>) -> Code {
        Code {
            arity: usize::MAX,
            entry: std::ptr::null(),
            native: Default::default(),
            heat: AtomicU32::new(0),
            is_claimed: AtomicBool::new(false),
            has_news: AtomicBool::new(false),
            drafts: AtomicU8::new(0),
            has_draft: AtomicBool::new(false),
            draft: Mutex::new(None),
            body,
            frame_size: 0,
            is_top_level: false,
            fewest_arguments: 0,
            most_arguments: usize::MAX,
            next_clause: std::ptr::null(),
            name,
            span: None,
            anchor: AtomicU64::new(Value::FALSE.bits()),
            ops: Box::default(),
            sites: Box::default(),
        }
    }

    #[inline(always)]
    pub fn of(closure: Closure) -> &'static Code {
        // SAFETY: `Mutator::closure` is unsafe, and each of its callers gives it the address of code.
        unsafe { &*(closure.code() as *const Code) }
    }

    #[inline(always)]
    pub fn address(&'static self) -> usize {
        std::ptr::from_ref(self) as usize
    }

    /// A closure of a builtin. Each has three free variables, which are read with a check.
    #[inline(always)]
    pub fn builtin_closure(&'static self, heap: &mut Mutator, free: [Value; 3]) -> Closure {
        assert!(!matches!(self.body, Body::Bytecode));
        // SAFETY: it is the address of code, which has no `Free` instruction.
        unsafe { heap.closure(self.address(), &free) }
    }

    /// The place of one of its instructions.
    pub fn index_of(&self, op: *const Op) -> usize {
        (op as usize - self.entry as usize) / size_of::<Op>()
    }

    /// Whether calling it needs the machine's outer loop. Native code deals with the other builtins.
    pub fn transfers_control(&self) -> bool {
        matches!(self.body, Body::Control(control) if control.role == Role::Transfer)
    }

    pub fn shortcut(&self) -> Option<Shortcut> {
        if let Body::Control(control) = self.body { control.shortcut } else { None }
    }

    pub(super) fn has_native_code(&self) -> bool {
        self.sites.iter().any(|site| site.native() > Site::UNDERFLOW)
    }

    /// Whether its native code is out of date.
    pub fn has_news(&self) -> bool {
        self.has_news.load(Ordering::Relaxed) || self.has_draft.load(Ordering::Relaxed)
    }

    pub fn note_news(&self) {
        self.has_news.store(true, Ordering::Relaxed);
    }

    pub fn forget_news(&self) {
        self.has_news.store(false, Ordering::Relaxed);
    }

    /// This clause, and those that are tried after it.
    #[inline]
    pub fn clauses(&'static self) -> impl Iterator<Item = &'static Code> {
        // SAFETY: the linker stored null or the address of code.
        std::iter::successors(Some(self), |clause| unsafe { clause.next_clause.as_ref() })
    }

    #[inline]
    pub fn accepts(&self, count: usize) -> bool {
        (self.fewest_arguments..=self.most_arguments).contains(&count)
    }
}
