//! Where paths meet: agreeing on each register's type and place, and guessing them for loops.

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, BlockArg, Inst, InstBuilder, InstructionData, SourceLoc};
use rustc_hash::{FxHashMap, FxHashSet};
use sakiyomi_bytecode::instruction::{Opcode, Register};

use super::Translator;
use super::bounds::Bounds;
use super::exits::UNBOXED_REGISTERS;
use super::state::{Shape, Slot, State, Type};
use crate::vm::link::code::{Code, Seen};
use crate::vm::native::entry::Reason;

/// After so many translations, loops are assumed to know nothing, which needs only one more.
const MOST_ROUNDS: usize = 8;
/// So many jumps are followed to find a loop's first branch. A loop may have none.
const MOST_JUMPS: usize = 4;

/// A jump whose block is still empty, since what its target will expect is not yet known.
pub(super) struct Edge {
    block: Block,
    state: State,
}

/// A block that takes the frame, and then the live registers as `shapes` say.
#[derive(Clone)]
pub(super) struct Label {
    block: Block,
    shapes: Vec<(Register, Shape)>,
    has_polled: bool,
    /// It takes the address of the doorbell's limit too, after the frame.
    has_limit: bool,
}

/// What the back edges of each loop have brought, by the index of its head.
pub(super) struct LoopPlans {
    /// In earlier translations, and in this one.
    planned: FxHashMap<usize, Option<Vec<Shape>>>,
    found: FxHashMap<usize, Vec<Shape>>,
    last_back_edges: FxHashMap<usize, usize>,
    /// The loops whose back edges have polled, and so keep the address of the limit at hand.
    polling: FxHashSet<usize>,
    /// No back edge has contradicted its loop's head in this translation.
    holds: bool,
    rounds: usize,
}

impl LoopPlans {
    pub fn new(code: &Code) -> LoopPlans {
        let loops = code.ops.iter().enumerate().filter(|(_, op)| op.opcode == Opcode::Loop);
        let last_back_edges: FxHashMap<_, _> = loops.map(|(pc, op)| (code.index_of(op.target), pc)).collect();
        let planned = last_back_edges.keys().map(|&head| (head, None)).collect();
        LoopPlans {
            planned,
            found: FxHashMap::default(),
            last_back_edges,
            polling: FxHashSet::default(),
            holds: true,
            rounds: 0,
        }
    }

    pub fn is_head(&self, pc: usize) -> bool {
        self.planned.contains_key(&pc)
    }

    pub fn last_back_edge(&self, head: usize) -> usize {
        self.last_back_edges[&head]
    }

    /// Learns from a translation, and says whether it can stand.
    pub fn learn(&mut self) -> bool {
        self.rounds += 1;
        for (head, mut found) in self.found.drain() {
            match &self.planned[&head] {
                Some(planned) => {
                    for (found, planned) in found.iter_mut().zip(planned) {
                        found.ty = found.ty.join(planned.ty);
                        // Bounds get one try, or they would grow by a step in each round.
                        found.bounds =
                            if planned.bounds.contains(found.bounds) { planned.bounds } else { Bounds::ANY };
                    }
                }
                None => self.holds = false,
            }
            self.planned.insert(head, Some(found));
        }
        std::mem::replace(&mut self.holds, true)
    }
}

impl Translator<'_> {
    /// A block that goes to instruction `pc` in the current state.
    pub(super) fn edge_to(&mut self, pc: usize) -> Block {
        let block = self.next_block();
        self.edges.entry(pc).or_default().push(Edge { block, state: self.state.clone() });
        block
    }

    pub(super) fn go_to(&mut self, pc: usize) {
        let edge = self.edge_to(pc);
        self.b.ins().jump(edge, &[]);
        self.is_open = false;
    }

    /// Gathers the paths that lead to the current instruction.
    pub(super) fn arrive(&mut self) {
        let is_loop = self.plans.is_head(self.pc);
        if self.is_open && (is_loop || self.edges.contains_key(&self.pc)) {
            self.go_to(self.pc);
        }
        let Some(mut edges) = self.edges.remove(&self.pc) else { return };
        if !is_loop && edges.len() == 1 {
            let Edge { block, state } = edges.remove(0);
            return self.resume_emitting(block, state);
        }
        let joined = self.op.site().live.iter().filter_map(|register| {
            let shapes = edges.iter().map(|edge| edge.state.slots[usize::from(register)].shape());
            Some((register, shapes.reduce(Shape::join)?))
        });
        let mut shapes: Vec<(Register, Shape)> = joined.collect();
        if is_loop {
            self.plan_loop(&mut shapes);
        }
        for (register, shape) in &mut shapes {
            shape.has_word |= *register >= UNBOXED_REGISTERS && !shape.in_frame;
            *shape = shape.normalised();
        }
        let has_polled = !is_loop && edges.iter().all(|edge| edge.state.has_polled);
        let label = self.new_label(
            shapes,
            has_polled,
            if is_loop {
                self.plans.polling.contains(&self.pc)
            } else {
                edges.iter().all(|edge| edge.state.limit.is_some())
            },
        );
        for edge in edges {
            self.resume_emitting(edge.block, edge.state);
            self.stand_at(self.pc);
            self.jump_to(&label, Reason::LoopEntry);
        }
        self.start_at(&label);
        if is_loop {
            self.loop_heads.insert(self.pc, label);
        }
    }

    /// Changes the shapes in which a loop is entered to suit its back edges. A type that an
    /// iteration proves is checked once on the way in.
    fn plan_loop(&self, shapes: &mut [(Register, Shape)]) {
        let Some(planned) = &self.plans.planned[&self.pc] else {
            return shapes.iter_mut().for_each(|(_, shape)| shape.bounds = Bounds::ANY);
        };
        let may_guess = !self.op.site().seen().has(Seen::UNSTABLE_LOOP);
        for ((_, shape), back) in shapes.iter_mut().zip(planned) {
            let is_checkable = matches!(back.ty.widened(), Type::Fixnum | Type::Flonum | Type::Object(..));
            let ty = if self.plans.rounds >= MOST_ROUNDS {
                Type::Any
            } else if may_guess
                && is_checkable
                && (shape.ty.is_vague() || matches!(shape.ty, Type::Object(..)) && back.ty.implies(shape.ty))
                && !matches!(back.ty, Type::Constant(_))
            {
                back.ty
            } else {
                shape.ty.join(back.ty)
            };
            // Bounds as wide as a guard's own would not survive the arithmetic that the guard was for.
            let both = shape.bounds.join(back.bounds);
            let bounds = match ty {
                Type::Constant(value) => Bounds::of(value),
                // No arithmetic leaves just those, so the loop only tests the register.
                Type::Fixnum
                    if may_guess && back.bounds == Bounds::SMALL && shape.bounds.contains(Bounds::SMALL) =>
                {
                    Bounds::SMALL
                }
                Type::Fixnum if both.most - both.least < Bounds::SMALL.most / 2 => both,
                _ => Bounds::ANY,
            };
            *shape = Shape { ty, bounds, ..*back };
        }
    }

    /// Marks the first branch of the most deeply nested loop, so that its machine code can be aligned.
    pub(super) fn mark_innermost_loop(&mut self) {
        let spans = || self.loop_heads.keys().map(|&head| head..=self.plans.last_back_edge(head));
        let depth = |head: usize| spans().filter(|span| span.contains(&head)).count();
        let innermost = self.loop_heads.iter().max_by_key(|&(&head, _)| (depth(head), head));
        let func = &*self.b.func;
        let next = |&inst: &Inst| match func.dfg.insts[inst] {
            InstructionData::Jump { destination, .. } => {
                func.layout.last_inst(destination.block(&func.dfg.value_lists))
            }
            _ => None,
        };
        let first = innermost.and_then(|(_, label)| func.layout.last_inst(label.block));
        if let Some(branch) = std::iter::successors(first, next).take(MOST_JUMPS).last() {
            self.b.func.set_srcloc(branch, SourceLoc::new(0));
        }
    }

    /// Translates a `Loop`.
    pub(super) fn repeat(&mut self) {
        let head = self.code.index_of(self.op.target);
        // Its head may lie before the part of top-level code that is being compiled.
        let Some(label) = self.loop_heads.get(&head).cloned() else {
            return self.take_exit(Reason::Handover);
        };
        if !self.state.has_polled && !self.ends_soon(head) {
            self.plans.polling.insert(head);
            self.poll();
        }
        let mut found: Vec<Shape> =
            label.shapes.iter().map(|&(register, _)| self.slot(register).shape()).collect();
        self.plans.holds &= found.iter().zip(&label.shapes).all(|(found, (_, wanted))| {
            found.ty.implies(wanted.ty) && (wanted.ty != Type::Fixnum || wanted.bounds.contains(found.bounds))
        });
        if let Some(earlier) = self.plans.found.get(&head) {
            found.iter_mut().zip(earlier).for_each(|(found, earlier)| *found = found.join(*earlier));
        }
        self.plans.found.insert(head, found);
        let site = self.op.site();
        self.stand_at(head);
        self.jump_to(&label, Reason::LoopEntry);
        self.allow_resumption_at(site, label);
    }

    pub(super) fn new_label(
        &mut self,
        shapes: Vec<(Register, Shape)>,
        has_polled: bool,
        has_limit: bool,
    ) -> Label {
        let block = self.b.create_block();
        let places = shapes
            .iter()
            .flat_map(|(_, shape)| [shape.has_word.then_some(I64), shape.has_float.then_some(F64)]);
        std::iter::repeat_n(I64, 1 + usize::from(has_limit))
            .chain(places.flatten())
            .for_each(|ty| _ = self.b.append_block_param(block, ty));
        Label { block, shapes, has_polled, has_limit }
    }

    /// Puts each register as `label` expects it, and jumps. If a type is wrong it leaves for `reason`.
    pub(super) fn jump_to(&mut self, label: &Label, reason: Reason) {
        let mut arguments = vec![BlockArg::from(self.state.frame)];
        arguments.extend(label.has_limit.then(|| BlockArg::from(self.limit_address())));
        for &(register, shape) in &label.shapes {
            let is_too_wide = shape.ty == Type::Fixnum && !shape.bounds.contains(self.slot(register).bounds);
            if is_too_wide || !self.ty(register).implies(shape.ty) {
                self.fallback = Some(self.exit(reason));
                if is_too_wide && shape.bounds == Bounds::SMALL {
                    self.require_small(register);
                }
                self.require(register, shape.ty);
                if is_too_wide {
                    self.require_within(register, shape.bounds);
                }
                self.fallback = None;
            }
            if shape.in_frame {
                self.spill(register);
            }
            arguments.extend(shape.has_word.then(|| BlockArg::from(self.word(register))));
            arguments.extend(shape.has_float.then(|| BlockArg::from(self.unboxed(register))));
        }
        self.b.ins().jump(label.block, &arguments);
        self.is_open = false;
    }

    pub(super) fn start_at(&mut self, label: &Label) {
        let mut parameters = self.b.block_params(label.block).to_vec().into_iter();
        let frame = parameters.next().expect("a label takes the frame");
        let limit = label.has_limit.then(|| parameters.next()).flatten();
        let mut slots = vec![Slot::IN_FRAME; self.code.frame_size];
        for &(register, Shape { ty, bounds, has_word, has_float, in_frame }) in &label.shapes {
            let [word, float] =
                [has_word, has_float].map(|is_passed| is_passed.then(|| parameters.next()).flatten());
            slots[usize::from(register)] = Slot { ty, bounds, word, float, in_frame };
        }
        self.resume_emitting(label.block, State { limit, ..State::new(frame, slots, label.has_polled) });
    }
}
