//! The time that a worker gives the scheduler.

use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use sakiyomi_scheduler::Nanos;

use super::model;

#[derive(Clone, Copy)]
pub(crate) enum Clock {
    Since(Instant),
    Simulated(Nanos),
    /// A worker's own time in a prediction, which passes only while it takes a step.
    Virtual(Stopwatch),
}

impl Clock {
    pub fn now(self) -> Nanos {
        match self {
            Clock::Since(start) => start.elapsed().as_nanos() as Nanos,
            Clock::Simulated(now) => now,
            Clock::Virtual(stopwatch) => stopwatch.now(),
        }
    }

    /// Moves a prediction's clock on to `time`, when another worker did what this one now sees. One
    /// thread takes their steps in turn, so that may lie in this worker's future.
    #[inline]
    pub fn catch_up(&mut self, time: Nanos) {
        if let Clock::Virtual(stopwatch) = self {
            stopwatch.start += time.saturating_sub(stopwatch.now());
        }
    }

    /// Says that `workers` could have shared the marking that has just taken `time`. Real ones did.
    pub fn share_marking(&mut self, time: Nanos, workers: usize) {
        if let Clock::Virtual(stopwatch) = self {
            stopwatch.saved += time - model::marking_time(time, workers);
        }
    }
}

/// Times one step, leaving out any time for which the system ran something else.
#[derive(Clone, Copy)]
pub(crate) struct Stopwatch {
    start: Nanos,
    saved: Nanos,
    processor: Option<Duration>,
    wall: Instant,
}

impl Stopwatch {
    pub fn starting_at(start: Nanos) -> Stopwatch {
        // The processor's clock takes a system call, so it is read before the wall's.
        Stopwatch { start, saved: 0, processor: processor_time(), wall: Instant::now() }
    }

    fn now(self) -> Nanos {
        let mut taken = self.wall.elapsed().as_nanos() as Nanos;
        if taken > model::SUSPICIOUS_STEP
            && let Some((before, now)) = self.processor.zip(processor_time())
        {
            taken = (now.saturating_sub(before).as_nanos() as Nanos).clamp(model::SUSPICIOUS_STEP, taken);
        }
        self.start + taken.saturating_sub(self.saved)
    }
}

fn processor_time() -> Option<Duration> {
    ThreadTime::try_now().ok().map(|time| time.as_duration())
}
