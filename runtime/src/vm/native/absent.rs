//! What stands in for the native tier in a build or on a target without one.

use sakiyomi_heap::Value;

use crate::vm::Native;
use crate::vm::context::Context;
use crate::vm::link::code::{Code, Op, Site};
use crate::vm::machine::Step;
use crate::vm::machine::stack::Frame;
use crate::vm::shared::Shared;
use crate::vm::tasks::Alone;

pub(crate) struct Exit;

impl Exit {
    pub fn new(_: &sakiyomi_scheduler::Doorbell) -> Exit {
        Exit
    }

    pub fn is_running(&self) -> bool {
        false
    }
}

pub(crate) enum Draft {}

pub(crate) struct Tier;

impl Tier {
    pub fn new(_: Native, _is_metered: bool, _names_code: bool) -> Tier {
        Tier
    }

    pub fn prepare(&self) {}

    pub fn counts_calls(&self) -> bool {
        false
    }
}

impl Shared {
    pub fn discard_stale_native_code(&self, _: &Alone) {}

    pub fn native_listing(&self, _: &'static Code) -> String {
        "this build has no native tier\n".into()
    }
}

impl Context {
    pub(crate) fn enter_native(
        &mut self,
        _function: usize,
        frame: Frame,
        site: &'static Site,
        value: Value,
    ) -> Step {
        Step::at(frame.deliver(value), site.resume())
    }

    pub(crate) fn warm_by_return(&mut self, _: &'static Site) {}

    pub(crate) fn compile_own_jobs(&mut self) -> bool {
        false
    }

    pub(crate) fn compile_for_others(&mut self) -> bool {
        false
    }

    #[inline(always)]
    pub(crate) fn warm(&mut self, _: Frame, _: &'static Op) -> Option<Step> {
        None
    }
}
