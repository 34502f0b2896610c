//! Seeded interference that makes rare events common: splits, preemption and collections.

use fastrand::Rng;
use sakiyomi_scheduler::News;

use crate::vm::context::Context;

/// Each seed has its own temper, since a fault may need one event to be rare and another common.
#[derive(Clone)]
pub(crate) struct Disturbance {
    pub(super) random: Rng,
    /// A slice has up to two to this power calls, at first.
    slice_bits: u32,
    /// One slice in so many begins with each event.
    split: u32,
    preempt: u32,
    minor: u32,
    major: u32,
    slices: u64,
    last_major: u64,
}

impl Disturbance {
    pub fn new(seed: u64) -> Disturbance {
        let mut random = Rng::with_seed(seed);
        let mut rarity = |bits: std::ops::Range<u32>| 1 << random.u32(bits);
        let (split, preempt, minor, major) = (rarity(0..4), rarity(2..8), rarity(1..8), rarity(5..12));
        Disturbance {
            slice_bits: random.u32(0..8),
            random,
            split,
            preempt,
            minor,
            major,
            slices: 0,
            last_major: 0,
        }
    }

    /// A size of nursery, in bytes, and of stack, in words.
    pub fn sizes(&mut self) -> (usize, usize) {
        (1 << self.random.u32(10..19), 1 << self.random.u32(5..14))
    }

    pub(super) fn fork(&mut self) -> Disturbance {
        Disturbance { random: self.random.fork(), ..self.clone() }
    }

    /// Sets up the next step of a worker.
    pub(super) fn apply(&mut self, cx: &mut Context) {
        self.slices += 1;
        // Slices lengthen as a run goes on, so that a long program still ends soon.
        let bits = self.random.u32(0..=self.slice_bits) + (self.slices / 4096 + 1).ilog2();
        cx.set_fuel(self.random.i64(1..=1 << bits));
        if !cx.has_task() {
            return;
        }
        for (rarity, news) in [
            (self.split, News::SPLIT),
            (self.split * 16, News::NEARER),
            (self.preempt, News::YIELD),
            (self.minor, News::COLLECT),
        ] {
            if self.random.u32(..rarity) == 0 {
                cx.ring(news);
            }
        }
        let is_affordable = (self.slices - self.last_major) * 1024 > cx.heap().heap().live() as u64;
        if is_affordable && self.random.u32(..self.major) == 0 {
            self.last_major = self.slices;
            cx.worker().scheduler().stop_world();
        }
    }
}
