//! The limits that end a runaway expansion.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::{MAX_EXPANDED_DEPTH, Result};
use crate::error::{CompileError, ErrorKind};
use crate::source::Span;

/// The work that one top-level form may take, in steps of about the cost of one pattern test.
pub(super) const DEFAULT_STEPS: usize = 20_000_000;
/// Further steps for each byte of input, so that no program is refused for its mere size.
const STEPS_PER_BYTE: usize = 16;
/// What allocates costs more, so that the limit bounds memory as well.
const STEPS_PER_NODE: usize = 4;
/// With fewer macro uses than this, deep nesting is not blamed on them.
const SUSPICIOUS_USES: usize = 1000;

/// The name of a macro, and where it was used.
pub(super) type MacroUse = (Arc<str>, Span);

/// Counts work and nesting. An error abandons the unit, so nothing need be given back after one.
pub(super) struct Budget {
    steps_per_form: usize,
    steps_left: Cell<usize>,
    input_bytes: Cell<usize>,
    depth: Cell<usize>,
    deepest: usize,
    macro_uses: Cell<usize>,
    latest_macro: RefCell<Option<MacroUse>>,
}

impl Default for Budget {
    fn default() -> Self {
        Self::new(DEFAULT_STEPS, MAX_EXPANDED_DEPTH)
    }
}

impl Budget {
    pub fn new(steps_per_form: usize, deepest: usize) -> Self {
        Self {
            steps_per_form,
            steps_left: Cell::new(steps_per_form),
            input_bytes: Cell::new(0),
            depth: Cell::new(0),
            deepest,
            macro_uses: Cell::new(0),
            latest_macro: RefCell::new(None),
        }
    }

    pub fn add_input(&self, bytes: usize) {
        self.input_bytes.update(|total| total + bytes);
        self.steps_left.update(|left| left.saturating_add(bytes.saturating_mul(STEPS_PER_BYTE)));
    }

    pub fn input_bytes(&self) -> usize {
        self.input_bytes.get()
    }

    /// Starts on another top-level form, which came from `latest_macro` if from any.
    pub fn refill(&self, latest_macro: Option<MacroUse>) {
        self.steps_left
            .set(self.input_bytes.get().saturating_mul(STEPS_PER_BYTE).saturating_add(self.steps_per_form));
        self.macro_uses.set(0);
        self.latest_macro.replace(latest_macro);
    }

    pub fn latest_macro(&self) -> Option<MacroUse> {
        self.latest_macro.borrow().clone()
    }

    /// The steps left, to [`restore`](Self::restore) after forms that have budgets of their own.
    pub fn save(&self) -> usize {
        self.steps_left.get()
    }

    pub fn restore(&self, steps_left: usize) {
        self.steps_left.set(steps_left);
    }

    pub fn note_macro_use(&self, name: &Arc<str>, span: Span) {
        self.macro_uses.update(|uses| uses + 1);
        self.latest_macro.replace(Some((name.clone(), span)));
    }

    #[inline]
    pub fn spend(&self, steps: usize, span: Span) -> Result<()> {
        let left = self.steps_left.get().checked_sub(steps).ok_or_else(|| self.exhausted(span))?;
        self.steps_left.set(left);
        Ok(())
    }

    #[inline]
    pub fn spend_on_nodes(&self, nodes: usize, span: Span) -> Result<()> {
        self.spend(nodes * STEPS_PER_NODE, span)
    }

    #[inline]
    pub fn descend(&self, levels: usize, span: Span) -> Result<()> {
        self.depth.update(|depth| depth + levels);
        if self.depth.get() > self.deepest { Err(self.too_deep(span)) } else { Ok(()) }
    }

    pub fn depth(&self) -> usize {
        self.depth.get()
    }

    #[inline]
    pub fn ascend(&self, levels: usize) {
        self.depth.update(|depth| depth - levels);
    }

    #[cold]
    fn exhausted(&self, span: Span) -> CompileError {
        match self.latest_macro() {
            Some((name, span)) => {
                limit(format!("the expansion of the macro `{name}` does not end, or is too large"), span)
            }
            None => limit("this form expands to too large a program".into(), span),
        }
    }

    #[cold]
    fn too_deep(&self, span: Span) -> CompileError {
        match self.latest_macro().filter(|_| self.macro_uses.get() >= SUSPICIOUS_USES) {
            Some((name, span)) => limit(
                format!(
                    "the expansion of the macro `{name}` does not end, or nests more than {} deep",
                    self.deepest
                ),
                span,
            ),
            None => nested_too_deeply(self.deepest, span),
        }
    }
}

pub(super) fn nested_too_deeply(deepest: usize, span: Span) -> CompileError {
    limit(format!("once expanded, this form is nested more than {deepest} deep"), span)
        .with_note(None, "each clause of a `cond` and each binding of a `let*` counts as a level")
}

fn limit(message: String, span: Span) -> CompileError {
    CompileError::new(message, span).with_kind(ErrorKind::Limit)
}
