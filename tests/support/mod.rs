//! What the tests share. Declare it as `pub mod support;`, so that unused helpers are not warned of.

pub mod program;

use std::ffi::{OsStr, OsString};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Duration;

/// Far longer than any test takes, even on a busy machine. It only turns a hang into a failure.
pub const PATIENCE: Duration = Duration::from_secs(180);

/// A run of `saki`, from the project's root, that is yet to start.
pub struct Saki {
    command: Command,
    input: Vec<u8>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ended {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn saki(args: &[impl AsRef<OsStr>]) -> Saki {
    prepare(command_for(env!("CARGO_BIN_EXE_saki")), args)
}

/// What runs the binaries, if they are for another processor. Then it is machine code that is under test.
pub fn emulator() -> Option<OsString> {
    std::env::var_os("SAKI_EMULATOR")
}

pub fn command_for(binary: impl AsRef<OsStr>) -> Command {
    let Some(emulator) = emulator() else { return Command::new(binary) };
    let mut command = Command::new(emulator);
    command.arg(binary);
    command
}

/// As [`saki`], from a shell that has first run `setup`, such as a `ulimit`.
pub fn saki_after(setup: &str, args: &[impl AsRef<OsStr>]) -> Saki {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{setup} && exec \"$@\""), "sh", env!("CARGO_BIN_EXE_saki")]);
    prepare(shell, args)
}

/// A test run in the background may inherit "ignore" for signals that the tests send, and would pass
/// that on. A signal that has a handler is back to its default in a child.
#[cfg(unix)]
fn heed_signals() {
    use signal_hook::consts::{SIGHUP, SIGINT};
    static ONCE: std::sync::Once = std::sync::Once::new();
    ONCE.call_once(|| {
        for signal in [SIGHUP, SIGINT] {
            signal_hook::flag::register_conditional_default(signal, std::sync::Arc::new(true.into()))
                .unwrap();
        }
    });
}

fn prepare(mut command: Command, args: &[impl AsRef<OsStr>]) -> Saki {
    #[cfg(unix)]
    heed_signals();
    command.args(args).current_dir(env!("CARGO_MANIFEST_DIR"));
    command.env_remove("SAKI_WORKERS").env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    Saki { command, input: Vec::new() }
}

impl Saki {
    pub fn arg(mut self, arg: impl AsRef<OsStr>) -> Saki {
        self.command.arg(arg);
        self
    }

    pub fn env(mut self, name: &str, value: &str) -> Saki {
        self.command.env(name, value);
        self
    }

    pub fn input(self, input: impl Into<Vec<u8>>) -> Saki {
        Saki { input: input.into(), ..self }
    }

    /// For a test that gives it other streams.
    pub fn into_command(self) -> Command {
        self.command
    }

    /// Starts it, with its three streams piped, for a test to talk to and then [`finish`].
    pub fn spawn(mut self) -> Child {
        self.command.spawn().expect("saki starts")
    }

    /// Fails if it hangs, or dies of a signal.
    pub fn try_run(mut self) -> Result<Ended, String> {
        let input = std::mem::take(&mut self.input);
        let mut child = self.spawn();
        let mut stdin = child.stdin.take().expect("it is piped");
        // It need not read all that it is given.
        thread::spawn(move || stdin.write_all(&input));
        finish(child)
    }

    #[track_caller]
    pub fn run(self) -> Ended {
        let command = format!("{:.300}", format!("{:?}", self.command.get_args().collect::<Vec<_>>()));
        self.try_run().unwrap_or_else(|fault| panic!("saki {command}: {fault}"))
    }

    /// The output of a run that must succeed without a word on standard error.
    #[track_caller]
    pub fn output(self) -> String {
        let ended = self.run();
        assert_eq!((ended.status, ended.err.as_str()), (0, ""), "after printing {:?}", ended.out);
        ended.out
    }

    /// A run that must end with `status` and mention `cause`.
    #[track_caller]
    pub fn fails(self, status: i32, cause: &str) -> Ended {
        let ended = self.run();
        assert!(
            ended.status == status && ended.err.contains(cause),
            "expected {status}, {cause:?}: {ended:#?}"
        );
        ended
    }
}

/// Waits for `child`, and gathers what is left in the pipes that it still has.
pub fn finish(mut child: Child) -> Result<Ended, String> {
    fn drain(pipe: Option<impl Read>) -> String {
        let mut bytes = Vec::new();
        pipe.into_iter().for_each(|mut pipe| _ = pipe.read_to_end(&mut bytes));
        String::from_utf8_lossy(&bytes).into_owned()
    }
    let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
    let (sender, closed) = mpsc::channel();
    let out = thread::spawn(move || drain(stdout));
    thread::spawn(move || sender.send(drain(stderr)));
    let err = closed.recv_timeout(PATIENCE).inspect_err(|_| _ = child.kill());
    let (status, out) = (child.wait().expect("it was started"), out.join().expect("reading does not panic"));
    let err = err.map_err(|_| format!("it hangs, after printing {out:.300}"))?;
    let status = status.code().ok_or_else(|| format!("it died of {status}: {err:.1000}"))?;
    Ok(Ended { status, out, err })
}

/// The files under a folder of the project that have the extension, in order.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries =
        walkdir::WalkDir::new(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).sort_by_file_name();
    let paths = entries.into_iter().map(|entry| entry.expect("the folder can be read").into_path());
    let paths: Vec<PathBuf> = paths.filter(|path| path.extension() == Some(extension.as_ref())).collect();
    assert!(!paths.is_empty(), "{folder} has no .{extension} file");
    paths
}

/// Checks the cases on every core, and then fails with all the faults that were found.
pub fn check_all<T: Send>(cases: Vec<T>, check: impl Fn(T) -> Result<(), String> + Sync) {
    let (cases, faults) = (Mutex::new(cases.into_iter()), Mutex::new(Vec::new()));
    let next = || cases.lock().unwrap().next();
    let work = || {
        for fault in std::iter::from_fn(next).filter_map(|case| check(case).err()) {
            faults.lock().unwrap().push(fault);
        }
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| (0..cores).for_each(|_| drop(scope.spawn(work))));
    let faults = faults.into_inner().unwrap();
    assert!(faults.is_empty(), "{} failed:\n{}", faults.len(), faults.join("\n"));
}
