//! Running programs. A fault may crash or hang whatever runs one, so they run in a copy of this
//! test, which takes requests on its standard input.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{env, fmt, thread};

use fastrand::Rng;
use sakiyomi::{Native, Runtime, Schedule};
use serde::{Deserialize, Serialize};

use crate::support::{command_for, emulator};

/// Set in the copy.
const SERVING: &str = "SAKI_RANDOM_SERVE";

/// The names of [`Outcome::events`].
pub const EVENTS: [&str; 7] =
    ["splits", "waits", "reruns", "cancellations", "adoptions", "guesses that held", "guesses that failed"];

/// How a runtime is set up.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Setup {
    /// With futures erased, on one worker, in the interpreter.
    Reference,
    /// With everything chosen by this seed.
    Parallel(u64),
}

struct Choices {
    workers: usize,
    schedule: Schedule,
    native: Native,
}

impl Choices {
    /// Threads and machine code cost far more time than a simulated interpreter, so they are rarer.
    fn new(seed: u64) -> Choices {
        let mut random = Rng::with_seed(seed);
        let schedule =
            if random.u8(..12) == 0 { Schedule::Disturbed(seed) } else { Schedule::Simulated(seed) };
        let native = match random.u8(..16) {
            _ if emulator().is_some() => Native::Always,
            0 => Native::Always,
            1..6 => Native::WhenHot,
            _ => Native::Never,
        };
        Choices { workers: [2, 2, 3, 3, 4, 5, 8, 16][random.usize(..8)], schedule, native }
    }
}

impl Setup {
    /// Simulated setups that use machine code only if this one does.
    pub fn kin(self) -> impl Iterator<Item = Setup> {
        let native = if let Setup::Parallel(seed) = self { Choices::new(seed).native } else { Native::Never };
        let is_kin = move |&seed: &u64| {
            let choices = Choices::new(seed);
            choices.schedule == Schedule::Simulated(seed) && choices.native == native
        };
        (0..).filter(is_kin).map(Setup::Parallel)
    }
}

/// The command that runs a program in the same way.
impl fmt::Display for Setup {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Setup::Parallel(seed) = *self else {
            return formatter.write_str("SAKI_JIT=0 saki run --workers 1 --erase-futures");
        };
        let Choices { workers, schedule, native } = Choices::new(seed);
        let native = match native {
            Native::Never => "SAKI_JIT=0 ",
            Native::Always => "SAKI_JIT=always ",
            _ => "",
        };
        let option = if schedule == Schedule::Disturbed(seed) { "--disturb" } else { "--seed" };
        write!(formatter, "{native}saki run --workers {workers} {option} {seed}")
    }
}

/// All that futures must not change.
#[derive(Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Behaviour {
    pub output: String,
    pub error_output: String,
    /// The kind and message of the error or exit that ended the program.
    pub ending: Option<(String, String)>,
}

#[derive(Default, Serialize, Deserialize)]
pub struct Outcome {
    pub behaviour: Behaviour,
    /// How often the runtime has done each of [`EVENTS`].
    pub events: [u64; EVENTS.len()],
}

impl Outcome {
    /// Whether the program compiled, and kept within its limits.
    pub fn is_proper(&self) -> bool {
        self.behaviour.ending.as_ref().is_none_or(|(kind, _)| kind == "Uncaught" || kind.starts_with("Exit"))
    }

    fn broken(kind: &str, message: String) -> Outcome {
        let behaviour = Behaviour { ending: Some((kind.into(), message)), ..Behaviour::default() };
        Outcome { behaviour, ..Outcome::default() }
    }
}

#[derive(Serialize, Deserialize)]
struct Request {
    /// Starts a new runtime. Without it, the program runs in the last one.
    setup: Option<Setup>,
    source: String,
}

#[derive(Clone, Default)]
struct Capture(Arc<Mutex<Vec<u8>>>);

impl Capture {
    fn take(&self) -> String {
        String::from_utf8(std::mem::take(&mut self.0.lock().unwrap())).unwrap()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// If this process is the copy, answers requests until there are no more, and exits.
pub fn serve_if_asked() {
    if env::var_os(SERVING).is_none() {
        return;
    }
    let (output, error_output, mut runtime) = (Capture::default(), Capture::default(), None);
    let (sender, requests) = mpsc::channel();
    // A thread of its own, so that not even a hung copy outlives the test.
    thread::spawn(move || {
        io::stdin().lines().map_while(Result::ok).for_each(|line| _ = sender.send(line));
        std::process::exit(0);
    });
    for line in requests {
        let Request { setup, source } = serde_json::from_str(&line).unwrap();
        if let Some(setup) = setup {
            drop(runtime.take());
            let builder = Runtime::builder().max_heap(256 << 20).input(&b"some standard input"[..]);
            let builder = builder.output(output.clone()).error_output(error_output.clone());
            let builder = match setup {
                Setup::Reference => builder.erase_futures(true).workers(1).native(Native::Never),
                Setup::Parallel(seed) => {
                    let Choices { workers, schedule, native } = Choices::new(seed);
                    builder.workers(workers).schedule(schedule).native(native)
                }
            };
            runtime = Some(builder.build().unwrap());
        }
        let runtime = runtime.as_mut().expect("the first request has a setup");
        let error = runtime.run_source("program.scm", source).err();
        let ending = error.map(|error| (format!("{:?}", error.kind()), error.message().into()));
        let (behaviour, stats) =
            (Behaviour { output: output.take(), error_output: error_output.take(), ending }, runtime.stats());
        let events = [
            stats.splits,
            stats.waits,
            stats.reruns,
            stats.cancelled,
            stats.adopted,
            stats.guesses_held,
            stats.guesses_failed,
        ];
        // The test harness may have begun a line.
        println!("\n{}", serde_json::to_string(&Outcome { behaviour, events }).unwrap());
    }
}

struct Server {
    process: Child,
    outcomes: Receiver<Outcome>,
}

impl Server {
    fn start() -> Server {
        let test = thread::current().name().expect("a test's thread has its name").to_owned();
        let mut command = command_for(env::current_exe().unwrap());
        command.args(["--exact", &test, "--nocapture"]).env(SERVING, "1");
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines().map_while(Result::ok);
        let (sender, outcomes) = mpsc::channel();
        thread::spawn(move || {
            lines
                .filter_map(|line| serde_json::from_str(&line).ok())
                .for_each(|outcome| _ = sender.send(outcome))
        });
        Server { process, outcomes }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// Runs programs, and outlives any that crashes or hangs.
pub struct Runner {
    server: Option<Server>,
    /// How long a program may run before it counts as hung.
    pub patience: Duration,
}

impl Runner {
    pub fn new() -> Runner {
        Runner { server: None, patience: Duration::from_secs(60) }
    }

    /// Runs `source` in a new runtime with `setup`, or else in the last one, which must have survived.
    pub fn run(&mut self, setup: Option<Setup>, source: &str) -> Outcome {
        let mut server = self.server.take().unwrap_or_else(Server::start);
        let request = serde_json::to_string(&Request { setup, source: source.into() }).unwrap() + "\n";
        // If the server has gone, waiting for its answer shows it.
        _ = server.process.stdin.as_ref().unwrap().write_all(request.as_bytes());
        match server.outcomes.recv_timeout(self.patience) {
            Ok(outcome) => {
                self.server = Some(server);
                outcome
            }
            Err(RecvTimeoutError::Timeout) => {
                Outcome::broken("Hang", format!("no end after {:?}", self.patience))
            }
            Err(_) => Outcome::broken("Crash", server.process.wait().unwrap().to_string()),
        }
    }
}
