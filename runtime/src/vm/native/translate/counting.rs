//! Loops that count through a short range. They end soon by themselves, so they need not poll.

use sakiyomi_bytecode::instruction::{Flow, Opcode, Register, Role};

use super::Translator;
use super::state::Type;
use crate::vm::link::code::Op;

/// A loop with no poll has at most so many instructions, and takes each back edge at most so often.
const LONGEST_BODY: usize = 256;
const MOST_STEPS: i64 = 256;

fn writes(op: &Op, register: Register) -> bool {
    let mut fields = op.opcode.format().roles.into_iter().zip([op.a, op.b, op.c]);
    fields.any(|(role, field)| {
        role == Role::Out && field == register || role == Role::Frame && field <= register
    })
}

/// Whether `op` raises the register that it writes, or lowers it, if it just adds a constant to that.
fn direction(op: &Op) -> Option<bool> {
    let is_step = matches!(op.opcode, Opcode::AddK | Opcode::SubtractK) && op.a == op.b;
    let amount = is_step.then(|| op.literal().as_fixnum())?.filter(|&amount| amount != 0)?;
    Some((amount > 0) == (op.opcode == Opcode::AddK))
}

impl Translator<'_> {
    /// Whether the current back edge to `head` can be taken only a few times in a row, and each quickly.
    pub(super) fn ends_soon(&self, head: usize) -> bool {
        // A helper may take long, or make much garbage.
        if self.last_helper.is_some_and(|pc| pc >= head) {
            return false;
        }
        let Some(body) = self.innermost_loop(head) else { return false };
        let is_target = |op: &Op| body.iter().any(|jump| std::ptr::eq(jump.target, op));
        // These are on every path to the back edge.
        let last_steps = body[..=self.pc - head]
            .windows(2)
            .rev()
            .take_while(|pair| pair[0].opcode.format().flow == Flow::Next && !is_target(&pair[1]));
        last_steps.map(|pair| &pair[0]).filter(|op| direction(op).is_some()).any(|step| {
            let slot = self.slot(step.a);
            slot.ty == Type::Fixnum
                && slot.bounds.most - slot.bounds.least < MOST_STEPS
                && body.iter().filter(|op| writes(op, step.a)).all(|op| direction(op) == direction(step))
        })
    }

    /// The instructions from `head` to its last back edge, if they are few and hold no other loop.
    fn innermost_loop(&self, head: usize) -> Option<&'static [Op]> {
        let end = self.plans.last_back_edge(head);
        let is_simple = end - head < LONGEST_BODY && !(head + 1..=end).any(|pc| self.plans.is_head(pc));
        is_simple.then(|| &self.code.ops[head..=end])
    }
}
