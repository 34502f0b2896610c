//! Where tasks meet the collector, and how much memory running ahead may take.

#![allow(unsafe_code)]

use std::sync::atomic::Ordering;
use std::time::Instant;

use sakiyomi_heap::{Collector, Ownership, Value};
use sakiyomi_scheduler::Tracer;

use super::{Capture, Join, Task};
use crate::base::clock::Clock;
use crate::base::signal::Ending;
use crate::profile::Obstacle;
use crate::vm::context::Context;
use crate::vm::events::Event;
use crate::vm::machine::choices::Trial;

/// A heap smaller than this is marked before a helper could wake.
const WORTH_HELPING: usize = 2 << 20;

impl Context {
    /// Empties the nursery of a frozen task, keeping `kept` too.
    pub(crate) fn evacuate(&mut self, kept: &mut [Value]) {
        self.trial = Trial::NONE;
        if !self.heap.is_evacuated() {
            self.note(Event::MinorStart);
            // SAFETY: a frozen task has no values outside its fields, and callers pass the others.
            unsafe {
                self.heap.evacuate(|visit| {
                    self.task.trace(visit);
                    kept.iter_mut().for_each(visit);
                });
            }
            self.note(Event::MinorEnd);
            self.shared.counts.of_worker(self.worker.index()).minor_collections.add(1);
        }
        let promoted = self.heap.take_promoted();
        if promoted > 0 {
            self.shared.counts.of_worker(self.worker.index()).promoted_bytes.add(promoted as u64);
            if !self.heap.is_mandatory() {
                self.task.held.footprint.grow(promoted, &self.shared.footprint);
                self.heap.count_shared_write();
            }
        }
        let shadows = self.heap.take_shadow_bytes();
        self.count_outside_heap(shadows);
        if self.heap.heap().wants_collection() {
            self.worker.scheduler().stop_world();
        }
    }

    /// Counts memory that the task holds, other than objects, against the bound on running ahead.
    pub(super) fn count_outside_heap(&mut self, bytes: usize) {
        if bytes > 0 && !self.heap.is_mandatory() {
            self.task.held.outside_heap.grow(bytes, &self.shared.footprint);
            self.heap.count_shared_write();
        }
    }

    /// Evacuates, and lets other tasks read what the frozen task has written.
    pub(crate) fn end_epoch(&mut self, kept: &mut [Value]) {
        self.evacuate(kept);
        // SAFETY: a permit to read or write lasts for one instruction, and the task is between two.
        unsafe { self.heap.end_epoch() };
    }

    /// How much more memory all the tasks that run ahead may take. It grows with what the
    /// mandatory task keeps, since a program's tasks tend to be alike.
    pub(crate) fn room_ahead(&self) -> usize {
        let (heap, taken) = (self.heap.heap(), self.shared.footprint.load(Ordering::Relaxed));
        let allowance = (96 << 20) + (16 << 20) * self.shared.workers + 4 * heap.live().saturating_sub(taken);
        allowance.min(heap.limit() / 4).saturating_sub(taken)
    }

    pub(super) fn is_over_budget(&self) -> bool {
        self.task.held.footprint.bytes() + self.task.held.outside_heap.bytes() > 0 && self.room_ahead() == 0
    }

    /// Collects the stopped world, and restarts it.
    pub(super) fn collect_world(&mut self) {
        let started = Instant::now();
        self.note(Event::MajorStart);
        self.note(Event::Stop(Obstacle::Abandoned));
        self.mark_and_sweep();
        if self.shared.release_freed_units() {
            self.mark_and_sweep();
        }
        let wants_compaction = self.heap.heap().wants_compaction();
        // Running ahead must never be what exhausts the heap.
        if wants_compaction || self.heap.heap().is_exhausted() {
            self.note(Event::Stop(Obstacle::Solitude));
            let has_stopped = self.worker.stop_speculation();
            self.worker.for_each_task(|task| {
                task.ownership.forget_images();
                task.snapshots.forget();
            });
            if has_stopped || self.shared.has_contention() {
                self.mark_and_sweep();
            }
        }
        if (wants_compaction || self.heap.heap().is_verified()) && self.has_one_task() {
            self.compact();
        }
        let (live, is_exhausted) =
            (self.heap.heap().live(), self.heap.heap().is_exhausted() && self.has_one_task());
        self.worker.for_each_task(|task| {
            task.held.footprint.cap(live);
            if is_exhausted {
                task.ending.get_or_insert(Ending::OutOfMemory);
            }
        });
        self.shared.counts.note_major(started.elapsed(), live);
        self.note(Event::MajorEnd);
        self.worker.resume();
    }

    /// Whether the mandatory task is alone, and has taken over all its predecessors. If it has not,
    /// it will have by the next collection.
    fn has_one_task(&self) -> bool {
        let mut tasks = 0;
        self.worker.for_each_task(|_| tasks += 1);
        tasks == 1
    }

    /// Compacts the heap, which has just been collected with the mandatory task alone.
    fn compact(&mut self) {
        // SAFETY: those are the collection's roots, and the task gets a new ownership.
        unsafe {
            self.heap.heap().compact(&self.shared.pinned(), |visit| {
                self.worker.for_each_task(|task| {
                    task.ownership = Ownership::default();
                    task.trace(visit);
                });
            });
        }
    }

    fn mark_and_sweep(&mut self) {
        let heap = self.heap.heap();
        let is_large = heap.live().max(heap.used() / 8) > WORTH_HELPING;
        // SAFETY: the world is stopped, so every task is in the scheduler, and the host holds
        // values only through `roots`.
        unsafe {
            heap.collect(|collector| {
                if is_large {
                    self.worker.invite_helpers(heap.collections() + 1, self.shared.helpers);
                }
                self.shared.lasting_roots().iter_mut().for_each(|root| collector.keep(root));
                let collectors = if is_large { self.shared.workers } else { 1 };
                self.worker.trace(&mut Roots { collector, clock: &mut self.clock, collectors });
                self.shared.files.forget_unreached_ports(collector);
                self.shared.linker.lock().free_unreached(collector);
            });
        }
    }
}

struct Roots<'a, 'heap> {
    collector: &'a mut Collector<'heap>,
    clock: &'a mut Clock,
    /// How many workers share the marking. One lists the roots.
    collectors: usize,
}

impl Tracer<Box<Task>> for Roots<'_, '_> {
    fn task(&mut self, task: &mut Box<Task>) {
        // It must not keep alive a continuation that the program has dropped.
        task.capture = Capture::NONE;
        let mut keep = |task: &mut Box<Task>| {
            task.trace(&mut |root| self.collector.keep(root));
            task.ownership.trace(&mut |root| self.collector.keep(root));
        };
        keep(task);
        task.legs.for_each(keep);
    }

    fn join(&mut self, join: &mut Join) {
        self.collector.keep(join.marker.root());
        self.collector.keep(&mut join.placeholder);
    }

    fn drain(&mut self) {
        let started = self.clock.now();
        self.collector.drain();
        self.clock.share_marking(self.clock.now().saturating_sub(started), self.collectors);
    }

    fn has_reached(&self, key: u64) -> bool {
        // SAFETY: a key is a continuation that the last collection kept, or a later one.
        self.collector.is_marked(unsafe { Value::from_bits(key) })
    }
}
