//! Translates one procedure's bytecode to Cranelift's IR, in order, tracking the type and place of
//! each register. Inlining and the like have already been done on the bytecode.
//!
//! A loop's head needs types that only its back edges reveal, so the whole translation is repeated
//! until they hold. That costs little beside what Cranelift then does.

mod arithmetic;
mod bounds;
mod calls;
mod chains;
mod complex;
mod contended;
mod counting;
mod emit;
mod exits;
mod guards;
mod integers;
mod intrinsics;
mod labels;
mod lists;
mod objects;
mod ports;
mod predicates;
mod slots;
mod state;
mod transfers;
mod trials;
mod unwinding;
mod updates;

use std::ops::Range;

use cranelift_codegen::ir::{self, Block, Function, InstBuilder};
use cranelift_codegen::isa::TargetFrontendConfig;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;
use sakiyomi_bytecode::instruction::{CLOSURE, FIRST_ARGUMENT, Opcode, Register};

use self::bounds::Bounds;
use self::exits::{Departure, Resumption};
use self::labels::{Edge, Label, LoopPlans};
use self::state::{Slot, State, Type};
use self::unwinding::Unwinding;
use super::convention;
use super::entry::Reason;
use crate::vm::link::code::{Code, Op, Runner, Seen, Site};
use crate::vm::shared::Shared;

/// What holds of the whole runtime.
#[derive(Clone, Copy)]
pub(super) struct Assumptions {
    /// Otherwise there is no placeholder, and only the mandatory task.
    pub has_futures: bool,
    /// Otherwise no object is contended.
    pub has_contention: bool,
    pub runner: Runner,
    pub is_metered: bool,
    /// The address of the [keeper](convention::keeper_signature).
    pub keeper: usize,
}

pub(super) struct Translation {
    /// Those at which it can be resumed.
    pub sites: Vec<&'static Site>,
    /// It would be faster for knowing whether its task is the mandatory one.
    pub uses_views: bool,
}

struct Translator<'a> {
    b: FunctionBuilder<'a>,
    shared: &'a Shared,
    assumptions: Assumptions,
    code: &'static Code,
    /// The instruction being translated, and its index.
    op: &'static Op,
    pc: usize,
    state: State,
    /// The state in which the instruction began.
    before: State,
    /// Whether the current block can be reached and has not ended.
    is_open: bool,
    /// Jumps to instructions that have not been reached yet.
    edges: FxHashMap<usize, Vec<Edge>>,
    loop_heads: FxHashMap<usize, Label>,
    plans: &'a mut LoopPlans,
    /// Where the instruction's failed guards go, if not out to the interpreter.
    fallback: Option<Block>,
    /// The instruction's exits so far.
    exits: Vec<(Reason, Block)>,
    departures: Vec<Departure>,
    resumptions: Vec<Resumption>,
    /// Returns a null frame, to pass on the exit of a callee.
    unwind: Block,
    unwinding: Option<Unwinding>,
    /// The latest instruction that calls Rust.
    last_helper: Option<usize>,
    uses_views: bool,
}

/// Fills `function` with what `code` can reach from `start`.
pub(super) fn translate(
    function: &mut Function,
    target: TargetFrontendConfig,
    shared: &Shared,
    assumptions: Assumptions,
    code: &'static Code,
    start: usize,
) -> Translation {
    let mut plans = LoopPlans::new(code);
    let mut context = FunctionBuilderContext::new();
    loop {
        function.clear();
        function.signature = convention::signature(calls::parameter_count(code).max(1));
        let mut b = FunctionBuilder::new(function, &mut context);
        let (entry, unwind) = (b.create_block(), b.create_block());
        b.append_block_params_for_function_params(entry);
        b.switch_to_block(entry);
        let parameters = b.block_params(entry).to_vec();
        let state = State::new(parameters[0], vec![Slot::IN_FRAME; code.frame_size], false);
        let mut translator = Translator {
            b,
            shared,
            assumptions,
            code,
            op: &code.ops[start],
            pc: start,
            before: state.clone(),
            state,
            is_open: true,
            edges: FxHashMap::default(),
            loop_heads: FxHashMap::default(),
            plans: &mut plans,
            fallback: None,
            exits: Vec::new(),
            departures: Vec::new(),
            resumptions: Vec::new(),
            unwind,
            unwinding: None,
            last_helper: None,
            uses_views: false,
        };
        let translation =
            Translation { sites: translator.procedure(&parameters), uses_views: translator.uses_views };
        translator.b.seal_all_blocks();
        translator.b.finalize(target);
        if plans.learn() {
            return translation;
        }
    }
}

impl Translator<'_> {
    fn procedure(&mut self, parameters: &[ir::Value]) -> Vec<&'static Site> {
        let (start, selector) = (self.pc, parameters[1]);
        let (dispatch, body) = (self.cold_block(), self.b.create_block());
        let is_resumption = self.b.ins().band_imm_u(selector, 1);
        self.b.ins().brif(is_resumption, dispatch, &[], body, &[]);
        self.b.switch_to_block(body);
        // Code that starts inside top-level code is never called, so this path only gives it a state.
        if start == 0 {
            self.state.slots[usize::from(CLOSURE)] = Slot::word(Type::Closure, selector);
            for (register, &word) in
                (FIRST_ARGUMENT..).zip(&parameters[2..]).take(calls::parameter_count(self.code))
            {
                self.set(register, Slot::word(Type::Any, word));
            }
            self.allow_resumption(self.op.site());
        }
        self.instructions(start..self.code.ops.len());
        self.mark_innermost_loop();
        let sites = self.finish_resumptions(dispatch, parameters);
        self.finish_exits();
        sites
    }

    fn instructions(&mut self, indices: Range<usize>) {
        for pc in indices {
            (self.pc, self.op) = (pc, &self.code.ops[pc]);
            self.exits.clear();
            self.arrive();
            if self.is_open {
                self.exits.clear();
                self.before.clone_from(&self.state);
                self.instruction();
            } else if self.edges.is_empty() {
                break;
            }
        }
    }

    fn instruction(&mut self) {
        let op = self.op;
        match op.opcode {
            Opcode::Enter => {}
            Opcode::Move => {
                let slot = self.movable(op.b);
                self.set(op.a, Slot { in_frame: false, ..slot });
            }
            Opcode::Constant | Opcode::GlobalBox => self.set(op.a, Slot::constant(op.literal())),
            Opcode::Jump => self.go_to(self.code.index_of(op.target)),
            Opcode::Loop => self.repeat(),
            Opcode::Define | Opcode::Builtin => self.take_exit(Reason::Handover),
            Opcode::Call | Opcode::CallKnown | Opcode::TailCall | Opcode::TailCallKnown => self.call(),
            Opcode::Return => {
                let word = self.word(op.a);
                self.return_word(word);
            }
            Opcode::Primitive => self.primitive(),
            Opcode::Free
            | Opcode::Closure
            | Opcode::SetFree
            | Opcode::Box
            | Opcode::Cons
            | Opcode::Vector => self.construct(),
            Opcode::IfMarked | Opcode::IfValues => self.test(),
            Opcode::IfContendedBox | Opcode::IfContendedElement | Opcode::IfContendedField => {
                self.test_contention()
            }
            _ if arithmetic::is_numeric(op.opcode) => self.numeric(),
            _ if op.site().seen().has(Seen::OTHER) => {
                self.attempt(Self::guarded);
                self.evaluate_slowly();
            }
            _ => self.guarded(),
        }
    }

    /// The fast path of an instruction that has a slow one.
    fn guarded(&mut self) {
        if self.op.target.is_null() { self.access() } else { self.test() }
    }

    /// Emits `path`, and goes on where its guards fail, in the state in which it began.
    fn attempt(&mut self, path: impl FnOnce(&mut Self)) {
        let (state, otherwise) = (self.state.clone(), self.cold_block());
        self.fallback = Some(otherwise);
        path(self);
        self.fallback = None;
        if self.is_open {
            self.go_to(self.pc + 1);
        }
        self.resume_emitting(otherwise, state);
    }

    fn resume_emitting(&mut self, block: Block, state: State) {
        self.b.switch_to_block(block);
        (self.state, self.is_open) = (state, true);
    }

    fn slot(&self, register: Register) -> Slot {
        self.state.slots[usize::from(register)]
    }

    fn ty(&self, register: Register) -> Type {
        self.slot(register).ty
    }

    fn set(&mut self, register: Register, slot: Slot) {
        self.state.slots[usize::from(register)] = slot;
    }

    /// The slot of `register`, once it does not rely on the frame.
    fn movable(&mut self, register: Register) -> Slot {
        let slot = self.slot(register);
        if slot.in_frame && !matches!(slot.ty, Type::Constant(_)) {
            self.word(register);
        }
        self.slot(register)
    }

    /// The slots of `register`, and of its copies.
    fn copies(&mut self, register: Register) -> impl Iterator<Item = &mut Slot> {
        let word = self.slot(register).word;
        let slots = self.state.slots.iter_mut().enumerate();
        slots
            .filter(move |(index, slot)| {
                *index == usize::from(register) || word.is_some() && slot.word == word
            })
            .map(|(_, slot)| slot)
    }

    /// Records what a guard or a test has shown of `register`.
    fn refine(&mut self, register: Register, ty: Type) {
        // A type that it contradicts stays: the code that follows can never run.
        for slot in self.copies(register).filter(|slot| ty.implies(slot.ty)) {
            slot.ty = ty;
            if let Type::Constant(value) = ty {
                slot.bounds = Bounds::of(value);
            }
        }
    }

    /// The same, of a register that holds a fixnum.
    fn narrow(&mut self, register: Register, bounds: Bounds) {
        self.copies(register)
            .filter(|slot| slot.ty == Type::Fixnum)
            .for_each(|slot| slot.bounds = slot.bounds.meet(bounds));
    }
}
