//! What a driver may ask of a worker, between its steps.

use std::sync::Arc;

use sakiyomi_heap::Value;
use sakiyomi_scheduler::{News, Traffic, Worker};

use super::context::Context;
use super::shared::Shared;
use super::tasks::Task;
use crate::base::clock::Clock;

impl Context {
    pub fn shared(&self) -> &Arc<Shared> {
        &self.shared
    }

    pub fn worker(&self) -> &Worker<Box<Task>> {
        &self.worker
    }

    /// What it has done since the last call that a prediction must charge for.
    pub fn take_traffic(&mut self) -> Traffic {
        let mut traffic = self.worker.take_traffic();
        traffic.shared_writes += self.heap.take_shared_writes();
        traffic
    }

    pub fn clock(&self) -> Clock {
        self.clock
    }

    pub fn set_clock(&mut self, clock: Clock) {
        self.clock = clock;
    }

    /// Makes the next step end after about `calls` calls and back edges.
    pub fn set_fuel(&mut self, calls: i64) {
        (self.fuel, self.counts_calls) = (calls, true);
    }

    /// Whether its last step ran out of fuel, so that it still has a task.
    pub fn has_task(&self) -> bool {
        self.paused.is_some()
    }

    pub fn ring(&self, news: News) {
        self.doorbell.ring(news);
    }

    /// Takes the page faults of the first `bytes` of the nursery now.
    pub fn touch_nursery(&mut self, bytes: usize) {
        for _ in 1..bytes / size_of::<[Value; 2]>() {
            self.heap.cons(Value::NULL, Value::NULL);
        }
        self.evacuate(&mut []);
    }
}
