//! A toy task, and the few habits of a real worker that the models need.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::sync::{Arc, Mutex};

use loom::cell::UnsafeCell;
use loom::thread;
use sakiyomi_scheduler::{End, Handover, Nanos, Nap, News, Next, Occasion, SPIN, Scheduler, Wait, Work};

/// Time stands still, too early for any task to be due for a split, except in a [`hunt`].
pub const NOW: Nanos = 0;
/// Late enough for any task to be due.
pub const LATER: Nanos = 1 << 40;
/// A doorbell's limit while it is silent.
pub const LIMIT: usize = 4096;

const ASKED: Occasion = Occasion::Asked(Handover { markers: 1, kept: 0, cost: 0 });

/// Runs `model` under every schedule.
pub fn check(model: impl Fn() + Send + Sync + 'static) {
    check_outcomes(&[()], model);
}

/// Runs `model` under every schedule with up to `preemptions`, unless `LOOM_MAX_PREEMPTIONS` is set.
pub fn check_bounded(preemptions: usize, model: impl Fn() + Send + Sync + 'static) {
    explore(Some(preemptions), &[()], model);
}

/// Runs `model` under every schedule. It must give each of `expected`, which shows that both sides
/// of its race were reached, and nothing else.
pub fn check_outcomes<O>(expected: &[O], model: impl Fn() -> O + Send + Sync + 'static)
where
    O: Copy + Debug + Ord + Send + 'static,
{
    explore(None, expected, model);
}

/// As [`check_outcomes`], with any bound on `preemptions` as for [`check_bounded`].
pub fn explore<O>(preemptions: Option<usize>, expected: &[O], model: impl Fn() -> O + Send + Sync + 'static)
where
    O: Copy + Debug + Ord + Send + 'static,
{
    let outcomes = Arc::new(Mutex::new(BTreeSet::new()));
    let found = outcomes.clone();
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = builder.preemption_bound.or(preemptions);
    builder.check(move || {
        let outcome = model();
        found.lock().unwrap().insert(outcome);
    });
    assert_eq!(*outcomes.lock().unwrap(), expected.iter().copied().collect());
}

/// Plain memory. Loom fails the model if a write is not ordered with every other access.
///
/// The cell only records accesses. The value is behind a real lock, which loom does not see.
#[derive(Clone, Default)]
pub struct Data(Arc<Mutex<(UnsafeCell<()>, u64)>>);

impl Data {
    pub fn read(&self) -> u64 {
        let (cell, value) = &*self.0.lock().unwrap();
        cell.with(|_| *value)
    }

    pub fn write(&self, new: u64) {
        let (cell, value) = &mut *self.0.lock().unwrap();
        cell.with_mut(|_| *value = new);
    }
}

/// The names of the tasks that have merged into this one, in order.
#[derive(Debug)]
pub struct Task(pub String);

impl Work for Task {
    /// The name of the task that begins there.
    type Join = char;
}

pub type Worker = sakiyomi_scheduler::Worker<Task>;

pub fn task(name: char) -> Task {
    Task(name.into())
}

pub fn idle_workers<const N: usize>() -> [Worker; N] {
    let (_, workers) = Scheduler::new(N);
    workers.iter().for_each(|worker| _ = worker.doorbell().answer(LIMIT));
    workers.try_into().ok().expect("there are as many as were asked for")
}

/// Workers of which the first run a task each, named by `names` and in that order.
pub fn running<const N: usize>(names: &str) -> [Worker; N] {
    let mut workers = idle_workers::<N>();
    for (index, name) in names.chars().enumerate() {
        match index {
            0 => workers[0].scheduler().submit(task(name), NOW),
            _ => split(&mut workers[index - 1], name, 0),
        }
        assert_eq!(ready_task(&mut workers[index]).unwrap().0, name.to_string());
    }
    workers
}

pub fn split(worker: &mut Worker, name: char, depth: i64) {
    worker.split(task(name), End { join: name, depth }, None, ASKED, NOW);
}

/// Makes `name` the first task of the strand under `key`.
pub fn split_strand(worker: &mut Worker, name: char, key: u64) {
    worker.split(task(name), End { join: name, depth: 0 }, Some(key), ASKED, NOW);
}

/// Suspends the task `name`, which has no marker. False if the scheduler refuses.
pub fn wait(worker: &mut Worker, name: char, wait: Wait) -> bool {
    worker.wait(task(name), wait, false, || false).is_ok()
}

/// Looks at every deque once.
pub fn ready_task(worker: &mut Worker) -> Option<Task> {
    if let Next::Run(task) = worker.next(NOW) { Some(task) } else { None }
}

/// Steps from the time `start` until the worker has something to do, or is told to sleep.
pub fn hunt(worker: &mut Worker, start: Nanos) -> Next<Task> {
    let mut now = start;
    loop {
        worker.doorbell().answer(LIMIT);
        match worker.next(now) {
            Next::Hunt => now += SPIN,
            job => return job,
        }
    }
}

/// Hunts in vain, and returns the nap that follows.
pub fn fall_asleep(worker: &mut Worker) -> Nap {
    let Next::Sleep(nap) = hunt(worker, NOW) else { panic!("there is something to do") };
    nap
}

/// Blocks until the worker is woken. Not even the scout's nap ends by itself.
pub fn sleep(worker: &Worker) {
    while !worker.is_woken() {
        worker.sleep(None);
    }
}

/// Sleeps until there is something to do.
pub fn next_job(worker: &mut Worker) -> Next<Task> {
    loop {
        match hunt(worker, NOW) {
            Next::Sleep(_) => sleep(worker),
            job => return job,
        }
    }
}

/// Sleeps until there is a task to run.
pub fn next_task(worker: &mut Worker) -> Task {
    let Next::Run(task) = next_job(worker) else { panic!("the job is not a task") };
    task
}

/// Polls, as running code does, until the doorbell brings `news`.
pub fn run_until(worker: &Worker, news: News) {
    while worker.doorbell().limit() != 0 || !worker.doorbell().answer(LIMIT).has(news) {
        thread::yield_now();
    }
}

/// Takes over the finished predecessors of `task`. False if it has been stopped.
pub fn absorb(worker: &mut Worker, task: &mut Task) -> bool {
    let Some(predecessors) = worker.sync() else { return false };
    predecessors.iter().for_each(|finished| task.0.insert_str(0, &finished.task.0));
    true
}

/// Finishes `task`, or drops it if it has been stopped. Returns whether it fulfilled its promise.
pub fn finish(worker: &mut Worker, mut task: Task) -> bool {
    let mut fulfilled = false;
    while let Err(refused) = worker.finish(task, NOW, || u64::from(std::mem::replace(&mut fulfilled, true))) {
        task = refused;
        if !absorb(worker, &mut task) {
            worker.put_down(task, NOW);
            break;
        }
    }
    fulfilled
}

/// Runs `part` on a thread of its own. Joining it gives the worker back.
pub fn spawn<R: 'static>(
    mut worker: Worker,
    part: impl FnOnce(&mut Worker) -> R + 'static,
) -> thread::JoinHandle<(R, Worker)> {
    thread::spawn(move || (part(&mut worker), worker))
}
