//! Ctrl-C, and the other signals that would end the process with its output unwritten.

use std::sync::OnceLock;
use std::time::Duration;
use std::{process, thread};

use parking_lot::Mutex;
use sakiyomi::{Interrupter, Runtime};

use super::status;

/// How long a stop waits for a program that is blocked, or inside one long primitive.
const GRACE: Duration = Duration::from_millis(500);
/// How long it then waits for the output to be taken, since a pipe may have no active reader.
const LONGEST_FLUSH: Duration = Duration::from_secs(3);

/// Why the process is asked to stop.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    CtrlC,
    /// SIGTERM or one of its kin. The process must end, and does so by that signal.
    #[cfg_attr(not(unix), allow(dead_code))]
    Terminate,
}

type Handler = Box<dyn FnMut(Stop) + Send>;

static HANDLER: Mutex<Option<Handler>> = Mutex::new(None);
/// The first signal that asked for [`Stop::Terminate`].
static TERMINATION: OnceLock<system::Signal> = OnceLock::new();

/// Runs `command`, which must start all the process's other threads, with the signals watched.
pub fn watching<T>(command: impl FnOnce() -> T) -> T {
    system::watch();
    let result = command();
    obey_termination();
    result
}

/// Calls `handler`, on another thread, at each stop. Until then, signals have their usual effect.
pub fn on_stop(handler: impl FnMut(Stop) + Send + 'static) {
    *HANDLER.lock() = Some(Box::new(handler));
}

/// Whether the program was inside a `within`, which now ends.
pub fn end_within(interrupter: &Interrupter) -> bool {
    interrupter.end_within(GRACE)
}

/// Makes any stop save the checkpoint and end the evaluation, and the process too if the evaluation does not notice. The
/// first Ctrl-C ends only the innermost `within`, if there is one.
pub fn end_on_stop(runtime: &Runtime) {
    let (interrupter, mut is_first) = (runtime.interrupter(), true);
    on_stop(move |stop| {
        interrupter.save_checkpoint(GRACE);
        if stop == Stop::CtrlC && std::mem::take(&mut is_first) && end_within(&interrupter) {
            return;
        }
        interrupter.interrupt();
        thread::sleep(GRACE);
        flush_and_exit(&interrupter);
    });
}

/// Ends the process after a stop, with all that the program has written so far.
pub fn flush_and_exit(interrupter: &Interrupter) -> ! {
    // Without the thread, the flush just has no limit.
    let _ = thread::Builder::new().spawn(|| {
        thread::sleep(LONGEST_FLUSH);
        exit()
    });
    if let Err(cause) = interrupter.flush() {
        super::report::output_failed(&cause);
    }
    exit()
}

fn exit() -> ! {
    obey_termination();
    process::exit(status::INTERRUPTED.into())
}

fn obey_termination() {
    if let Some(&signal) = TERMINATION.get() {
        system::die_of(signal);
    }
}

fn handle(stop: Stop, signal: system::Signal) {
    if stop == Stop::Terminate {
        TERMINATION.get_or_init(|| signal);
    }
    match HANDLER.lock().as_mut() {
        Some(handler) => handler(stop),
        None => system::die_of(signal),
    }
}

/// The signals are blocked in every thread and one thread waits for them, so none interrupts a call.
#[cfg(unix)]
mod system {
    use std::mem::MaybeUninit;
    use std::{process, ptr, thread};

    use nix::libc;
    pub use nix::sys::signal::Signal;
    use nix::sys::signal::{SigSet, raise};

    use super::{Stop, handle};

    /// What terminals, batch systems and limits on time send.
    const STOPS: [Signal; 7] = [
        Signal::SIGINT,
        Signal::SIGTERM,
        Signal::SIGHUP,
        Signal::SIGXCPU,
        Signal::SIGALRM,
        Signal::SIGUSR1,
        Signal::SIGUSR2,
    ];

    pub fn watch() {
        // A write past the limit on file size then fails like any other.
        let _ = SigSet::from(Signal::SIGXFSZ).thread_block();
        // `nohup`, and a shell's background jobs, rely on an ignored signal staying so.
        let stops: SigSet = STOPS.into_iter().filter(|&signal| !is_ignored(signal)).collect();
        let _ = stops.thread_block();
        let watcher = thread::Builder::new().name("signals".to_owned()).spawn(move || {
            while let Ok(signal) = stops.wait() {
                handle(if signal == Signal::SIGINT { Stop::CtrlC } else { Stop::Terminate }, signal);
            }
        });
        if watcher.is_err() {
            let _ = stops.thread_unblock();
        }
    }

    #[allow(unsafe_code)]
    fn is_ignored(signal: Signal) -> bool {
        let mut action = MaybeUninit::<libc::sigaction>::zeroed();
        // SAFETY: with no new action, the call only writes the present one to `action`, for which
        // zeros are valid too.
        unsafe {
            libc::sigaction(signal as libc::c_int, ptr::null(), action.as_mut_ptr());
            action.assume_init().sa_sigaction == libc::SIG_IGN
        }
    }

    pub fn die_of(signal: Signal) -> ! {
        let _ = SigSet::from(signal).thread_unblock().and_then(|()| raise(signal));
        // The first process of a container is not ended by a signal.
        process::exit(128 + signal as i32)
    }
}

#[cfg(not(unix))]
mod system {
    use super::{Stop, handle, status};

    /// There is only Ctrl-C.
    #[derive(Clone, Copy)]
    pub struct Signal;

    pub fn watch() {
        // If the handler cannot be set, Ctrl-C just keeps its usual effect.
        let _ = ctrlc::set_handler(|| handle(Stop::CtrlC, Signal));
    }

    pub fn die_of(_: Signal) -> ! {
        std::process::exit(status::INTERRUPTED.into())
    }
}
