//! What a task tells the meter of the outermost search, if the host has asked for one.

use crate::base::signal::{Reason, Signal};
use crate::vm::context::Context;

impl Context {
    /// The number of a search that is about to begin, if it is to be metered.
    pub fn begin_search(&self) -> Option<i64> {
        self.shared.meter.as_ref().filter(|_| self.heap.is_mandatory())?.begin()
    }

    /// It waits for the task's turn, so that the next search begins in the mandatory task.
    pub fn set_search_running(&mut self, number: i64, is_running: bool) -> Result<(), Signal> {
        self.turn(Reason::Reset)?;
        self.task.held.advance.keep();
        if let Some(meter) = &self.shared.meter {
            meter.set_running(number, is_running);
        }
        Ok(())
    }

    #[inline]
    pub fn advance_search(&mut self, number: i64, share: i64, branches: usize) {
        let Some(meter) = &self.shared.meter else { return };
        self.shared.counts.of_worker(self.worker.index()).branches.add(branches as u64);
        self.task.held.advance.add(meter, number, share);
        if self.heap.is_mandatory() {
            self.task.held.advance.stand_by_reports();
        }
    }

    pub fn note_search_cost(&self, number: i64, cost: f64) {
        if let Some(meter) = &self.shared.meter {
            meter.note_cost(number, cost);
        }
    }
}
