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
    wall: Instant,
    /// The thread's processor time and the wall's, at one moment shortly before the step.
    reading: Option<(Duration, Instant)>,
}

impl Default for Stopwatch {
    fn default() -> Stopwatch {
        Stopwatch { start: 0, saved: 0, wall: Instant::now(), reading: None }
    }
}

impl Stopwatch {
    /// Begins the next step. Reading the processor's clock takes a system call, which would slow a
    /// short step down, so one reading serves for several.
    pub fn restart(&mut self, start: Nanos) {
        (self.start, self.saved, self.wall) = (start, 0, Instant::now());
        if self
            .reading
            .is_none_or(|(_, read)| (self.wall - read).as_nanos() as Nanos > model::READING_INTERVAL)
        {
            let processor = processor_time();
            self.wall = Instant::now();
            self.reading = processor.map(|processor| (processor, self.wall));
        }
    }

    fn now(self) -> Nanos {
        let mut taken = self.wall.elapsed();
        let suspicious = Duration::from_nanos(model::SUSPICIOUS_STEP);
        if taken > suspicious
            && let Some(((before, read), now)) = self.reading.zip(processor_time())
        {
            let before_step = before + (self.wall - read);
            taken = now.saturating_sub(before_step).clamp(suspicious, taken);
        }
        self.start + (taken.as_nanos() as Nanos).saturating_sub(self.saved)
    }
}

fn processor_time() -> Option<Duration> {
    ThreadTime::try_now().ok().map(|time| time.as_duration())
}
