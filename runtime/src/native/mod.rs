//! The native tier.

use crate::context::Context;
use crate::link::code::{Op, Site};
use crate::machine::Step;
use crate::machine::stack::Frame;
use crate::shared::Shared;
use crate::api::Native;

#[derive(Default)]
pub(crate) struct Exit {}

pub(crate) struct Tier {}

impl Tier {
    pub fn new(_mode: Native, _is_metered: bool) -> Tier {
        Tier {}
    }

    pub fn counts_calls(&self) -> bool {
        false
    }

    pub fn stub(&self) -> usize {
        0
    }
}

impl Shared {
    pub fn discard_stale_native_code(&self) {}
}

impl Context {
    pub(crate) fn enter_native(&mut self, _function: usize, frame: Frame, site: &'static Site) -> Step {
        Step::At(frame, site.resume())
    }

    pub(crate) fn warm(&mut self, _frame: Frame, _op: &'static Op) -> Option<Step> {
        None
    }
}
