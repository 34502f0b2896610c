//! `saki run --progress`: how far the outermost search has got, on standard error.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration};
use parking_lot::Mutex;
use sakiyomi::{Blocking, Builder, ProgressMeter, SearchProgress};

use super::progress_line::ProgressLine;

const LIVE_INTERVAL: Duration = Duration::from_millis(200);
/// Plain lines come this far apart at first, and then a tenth of the time so far, so that a log stays short.
const FIRST_INTERVAL: Duration = Duration::from_secs(1);
const LONGEST_INTERVAL: Duration = Duration::from_secs(60);

/// Standard error, which the program's own output may share. Its clones are one and the same.
#[derive(Clone, Default)]
pub struct Screen(Arc<Mutex<Shown>>);

#[derive(Default)]
struct Shown {
    line: Option<ProgressLine>,
    /// The program has left a line unfinished, which must not be drawn over or added to.
    is_mid_line: bool,
}

/// One of the program's streams, which makes the live line give way.
struct Beside<W>(W, Screen);

impl<W: Write> Write for Beside<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shown = self.1.0.lock();
        shown.line = None;
        let count = self.0.write(bytes)?;
        self.0.flush()?;
        shown.is_mid_line = bytes[..count].last().map_or(shown.is_mid_line, |&last| last != b'\n');
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl Screen {
    /// `builder`, with a meter, and with the streams that share this screen going through it.
    pub fn attach(&self, builder: Builder) -> Builder {
        let builder = builder.progress(true).error_output(Beside(Blocking::new(io::stderr()), self.clone()));
        let is_shared = io::stdout().is_terminal() && io::stderr().is_terminal();
        if is_shared { builder.output(Beside(Blocking::new(io::stdout()), self.clone())) } else { builder }
    }

    /// Shows what `meter` reads, until the result is dropped.
    pub fn watch(self, meter: ProgressMeter) -> io::Result<Watcher> {
        let (stop, stopped) = mpsc::channel::<()>();
        let thread = thread::Builder::new().name("progress".to_owned()).spawn(move || {
            let started = Instant::now();
            let mut last = (started, 0);
            while stopped.recv_timeout(interval(started)) == Err(RecvTimeoutError::Timeout) {
                let Some(progress) = meter.read().filter(|progress| progress.is_running) else {
                    self.0.lock().line = None;
                    continue;
                };
                let time = last.0.elapsed().min(progress.elapsed.max(interval(started)));
                self.show(so_far(progress, (progress.branches - last.1) as f64 / time.as_secs_f64()));
                last = (Instant::now(), progress.branches);
            }
            self.end_with(&meter.read().map_or_else(|| NO_SEARCH.to_owned(), in_all));
        })?;
        Ok(Watcher(Some((stop, thread))))
    }

    fn show(&self, text: String) {
        let mut shown = self.0.lock();
        if !shown.is_mid_line {
            shown.line.get_or_insert_with(|| ProgressLine::new(None)).show(text);
        }
    }

    fn end_with(&self, text: &str) {
        let mut shown = self.0.lock();
        shown.line = None;
        _ = writeln!(Blocking::new(io::stderr()), "{}{text}", if shown.is_mid_line { "\n" } else { "" });
    }
}

/// Dropping it prints the last line.
pub struct Watcher(Option<(Sender<()>, JoinHandle<()>)>);

impl Drop for Watcher {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            _ = thread.join();
        }
    }
}

const NO_SEARCH: &str = "progress: the program ran no search or parallel map of (saki search)";

fn interval(started: Instant) -> Duration {
    if io::stderr().is_terminal() {
        LIVE_INTERVAL
    } else {
        (started.elapsed() / 10).clamp(FIRST_INTERVAL, LONGEST_INTERVAL)
    }
}

/// It is rounded down, so that only a finished search shows 100%.
fn opening(progress: SearchProgress) -> String {
    format!("progress: {:.1}% done", (progress.done * 1000.0).floor() / 10.0)
}

fn best(progress: SearchProgress) -> String {
    progress.best_cost.map(|cost| format!(", best cost {cost}")).unwrap_or_default()
}

fn so_far(progress: SearchProgress, rate: f64) -> String {
    let left = progress.elapsed.as_secs_f64() * (1.0 - progress.done) / progress.done;
    let left = Duration::try_from_secs_f64(left).ok().filter(|left| left.as_secs() < 1 << 40);
    let left =
        left.map_or("time left unknown".to_owned(), |left| format!("about {} left", HumanDuration(left)));
    format!("{}, {} branches/s, {left}{}", opening(progress), HumanCount(rate as u64), best(progress))
}

fn in_all(progress: SearchProgress) -> String {
    let seconds = progress.elapsed_in_all.as_secs_f64();
    let (branches, rate) =
        (HumanCount(progress.branches), HumanCount((progress.branches as f64 / seconds) as u64));
    format!(
        "{}, {branches} branches in {seconds:.2} s, {rate} branches/s{}",
        opening(progress),
        best(progress)
    )
}
