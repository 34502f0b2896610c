//! Every constant of a prediction: what it assumes about the machine, and how it measures.
//! `docs/measuring.md` repeats them.

use sakiyomi_scheduler::Nanos;

/// How long a worker runs before the one with the earliest clock is chosen again.
pub const SLICE: Nanos = 15_000;
/// A worker that is left alone runs for one slice more after so many steps, up to the most.
const STEPS_PER_SLICE: i64 = 4;
const MOST_SLICES: i64 = 8;
/// A step longer than this may have been descheduled, so the thread's processor time decides.
pub const SUSPICIOUS_STEP: Nanos = 160_000;
/// How old a reading of that time may be when a step begins.
pub const READING_INTERVAL: Nanos = 100_000;

/// From a wake-up until a spinning worker looks for a task.
pub const SPINNER_LATENCY: Nanos = 500;
/// From a wake-up, or the end of a timeout, until a sleeping worker does.
pub const SLEEPER_LATENCY: Nanos = 50_000;
/// What waking a sleeping worker costs the one that does it.
pub const WAKING: Nanos = 3_000;

/// What fetching a cache line that another core has written costs.
pub const TRANSFER: Nanos = 100;

/// How much each helper adds to the speed of marking, where the collecting worker gives 1.
const HELPER_EFFICIENCY: f64 = 0.6;
/// More collectors than this only wait for memory.
const MOST_COLLECTORS: usize = 16;

/// All nurseries pass through one core's caches here, so together they are kept to this size...
const ALL_NURSERIES: usize = 16 << 20;
/// ...unless each would be smaller than this, and promote much that a real one would not.
const SMALLEST_NURSERY: usize = 256 << 10;

/// How many slices a worker runs for, after so many steps in which it met no other. It then answers
/// thieves later than a real one would, but each change of worker spoils what the processor has learnt.
pub fn slices(quiet_steps: i64) -> i64 {
    (1 + quiet_steps / STEPS_PER_SLICE).min(MOST_SLICES)
}

/// How long `workers` take over marking that takes one of them `time`.
pub fn marking_time(time: Nanos, workers: usize) -> Nanos {
    let helpers = workers.min(MOST_COLLECTORS) - 1;
    (time as f64 / (1.0 + helpers as f64 * HELPER_EFFICIENCY)) as Nanos
}

/// The bytes of nursery for each of `workers`, where a real one would have `bytes`.
pub fn nursery(bytes: usize, workers: usize) -> usize {
    bytes.min((ALL_NURSERIES / workers).max(SMALLEST_NURSERY))
}
