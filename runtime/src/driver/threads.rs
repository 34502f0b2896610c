//! A thread for each worker, while the host's thread supervises.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{hint, io, process};

use crossbeam_channel::Receiver;
use sakiyomi_scheduler::{Nanos, Nap, SPIN};

use super::supervisor::Supervisor;
use super::{Disturbance, Driver};
use crate::base::clock::Clock;
use crate::vm::context::Context;
use crate::vm::tasks::{Progress, Task};

/// About a tenth of a microsecond.
const SPINS: usize = 4;

pub(crate) struct Threads {
    threads: Vec<JoinHandle<()>>,
    supervisor: Supervisor,
    conclusions: Receiver<Box<Task>>,
    clock: Clock,
}

impl Threads {
    /// With a `disturbance`, each worker is also delayed at random.
    pub fn start(
        contexts: Vec<Context>,
        conclusions: Receiver<Box<Task>>,
        mut disturbance: Option<Disturbance>,
    ) -> io::Result<Threads> {
        let supervisor =
            Supervisor::new(contexts[0].worker().scheduler().clone(), contexts[0].shared().clone());
        let mut threads =
            Threads { threads: Vec::new(), supervisor, conclusions, clock: contexts[0].clock() };
        for (index, context) in contexts.into_iter().enumerate() {
            let disturbance = disturbance.as_mut().map(Disturbance::fork);
            let thread = thread::Builder::new()
                .name(format!("saki-worker-{index}"))
                .stack_size(context.shared().machine_stack);
            threads.threads.push(thread.spawn(move || {
                if index == 1 && context.shared().has_idle_cores {
                    context.shared().tier.prepare();
                }
                // A panic may have left a protocol half done, so nothing can safely go on.
                if catch_unwind(AssertUnwindSafe(|| work(context, disturbance))).is_err() {
                    process::abort();
                }
            })?);
        }
        Ok(threads)
    }
}

fn work(mut cx: Context, mut disturbance: Option<Disturbance>) {
    loop {
        if let Some(disturbance) = &mut disturbance {
            disturbance.apply(&mut cx);
            match disturbance.random.u8(..) {
                0 => thread::sleep(Duration::from_micros(disturbance.random.u64(..200))),
                1..16 => thread::yield_now(),
                _ => {}
            }
        }
        match cx.step() {
            Progress::Worked | Progress::Collected => {}
            Progress::Hunted => pause(&cx),
            Progress::Idle(nap) => rest(&cx, nap),
            Progress::ShutDown => return,
        }
    }
}

/// Waits a moment between two looks at what other workers write.
fn pause(cx: &Context) {
    if cx.shared().may_spin {
        (0..SPINS).for_each(|_| hint::spin_loop());
    } else {
        thread::yield_now();
    }
}

/// Waits until the nap is over. Sleeping takes longer than a short one would last.
fn rest(cx: &Context, nap: Nap) {
    let mut now = cx.clock().now();
    let is_short = nap.is_short || nap.until.is_some_and(|until| until <= now + SPIN);
    let spin_until = if is_short && cx.shared().may_spin { now + SPIN } else { now };
    while nap.until.is_none_or(|until| now < until) && !cx.worker().is_woken() {
        if now < spin_until {
            pause(cx);
        } else {
            cx.worker().sleep(nap.until.map(|until| Duration::from_nanos(until - now)));
        }
        now = cx.clock().now();
    }
}

impl Driver for Threads {
    fn run(&mut self, task: Box<Task>) -> Box<Task> {
        self.supervisor.scheduler.submit(task, self.clock.now());
        loop {
            match self.conclusions.recv_timeout(Duration::from_nanos(self.supervisor.period())) {
                Ok(task) => return task,
                Err(_) => self.supervisor.tick(self.clock.now()),
            }
        }
    }

    fn now(&self) -> Nanos {
        self.clock.now()
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.supervisor.scheduler.shut_down();
        // A worker that panics aborts the process, so there is no failure to report.
        self.threads.drain(..).for_each(|thread| _ = thread.join());
    }
}
