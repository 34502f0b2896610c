//! The REPL: `saki` without a program.

mod editor;
mod entries;
mod streams;

use std::io::{self, BufReader, IsTerminal};
use std::process::ExitCode;
use std::sync::OnceLock;
use std::time::Instant;

use sakiyomi::{Error, ErrorKind, Runtime, Value};
use sakiyomi_runtime::reference;

use self::editor::Editor;
use self::entries::{Entries, Entry, Lines, Piped};
use self::streams::Streams;
use super::session::SessionOptions;
use super::{report, signals, status};

const HELP: &str = "\
Enter an expression, a definition or an import, or one of these:
  ,help NAME   what a built-in name means
  ,time EXPR   evaluate EXPR, and say how long it took
  ,quit        leave, as Ctrl-D does
Tab completes a name. Ctrl-C stops an evaluation, and keeps the definitions.";

struct Repl {
    runtime: Runtime,
    streams: Streams,
    evaluations: usize,
}

/// Why the REPL ends before its input does.
enum End {
    Quit,
    Runtime(Error),
    Output(io::Error),
}

impl From<io::Error> for End {
    fn from(cause: io::Error) -> End {
        End::Output(cause)
    }
}

pub fn run(session: &SessionOptions) -> ExitCode {
    let options =
        [("progress", session.progress), ("checkpoint", session.checkpoint.is_some()), ("mpi", session.mpi)];
    if let Some((option, _)) = options.into_iter().find(|&(_, is_given)| is_given) {
        return report::complain(status::USAGE, format!("--{option} needs a program to run"));
    }
    let streams = Streams::default();
    let builder = session.runtime.builder().command_line(vec!["saki".to_owned()]);
    let runtime = match builder.input(BufReader::new(streams.clone())).output(streams.clone()).build() {
        Ok(runtime) => runtime,
        Err(error) => return report::fail(&error),
    };
    let mut repl = Repl { runtime, streams, evaluations: 0 };
    let editor = io::stdin().is_terminal().then(Editor::new).and_then(Result::ok);
    let result = match editor {
        Some(editor) => {
            repl.streams.clone().handle_stops(repl.runtime.interrupter());
            let banner = concat!("Sakiyomi ", env!("CARGO_PKG_VERSION"), ". Enter ,help for help.");
            repl.streams.line(banner).map_err(End::from).and_then(|()| repl.read_all(editor))
        }
        None => {
            signals::end_on_stop(&repl.runtime);
            repl.read_all(Piped)
        }
    };
    let status = match result {
        Ok(()) | Err(End::Quit) => ExitCode::SUCCESS,
        Err(End::Runtime(error)) => report::fail(&error),
        Err(End::Output(cause)) => report::output_failed(&cause),
    };
    session.finish(repl.runtime);
    status
}

impl Repl {
    fn read_all<L: Lines>(&mut self, lines: L) -> Result<(), End> {
        let mut entries = Entries::new(lines);
        while let Some(entry) = entries.next(&self.runtime) {
            self.streams.begin_evaluation();
            let result = self.obey(entry);
            if L::IS_TERMINAL {
                // The prompt would overwrite an unfinished line.
                self.streams.finish_line()?;
            }
            match result {
                Err(End::Runtime(error)) if !is_final(&error, L::IS_TERMINAL) => report::show(&error),
                other => other?,
            }
        }
        Ok(())
    }

    fn obey(&mut self, entry: Entry) -> Result<(), End> {
        match entry {
            Entry::Evaluate(source) => self.evaluate(&source).and_then(|value| self.print(&value)),
            Entry::Time(source) => {
                let (started, before) = (Instant::now(), self.runtime.stats());
                let value = self.evaluate(&source)?;
                let (time, after) = (started.elapsed(), self.runtime.stats());
                self.print(&value)?;
                let (splits, waits) = (after.splits - before.splits, after.waits - before.waits);
                Ok(self.streams.line(&format!("; time {time:.3?}, splits {splits}, waits {waits}"))?)
            }
            Entry::Help(name) => Ok(self.streams.line(&help(&name))?),
            Entry::Quit => Err(End::Quit),
            Entry::Mistake(message) => {
                report::show_message(message);
                Ok(())
            }
        }
    }

    fn evaluate(&mut self, source: &str) -> Result<Value, End> {
        self.evaluations += 1;
        self.runtime.eval_named(&format!("<entry {}>", self.evaluations), source).map_err(End::Runtime)
    }

    fn print(&mut self, value: &Value) -> Result<(), End> {
        match value {
            Value::Unspecified => Ok(()),
            Value::Values(values) => values.iter().try_for_each(|value| self.print(value)),
            _ => Ok(self.streams.line(&self.runtime.write(value).map_err(End::Runtime)?)?),
        }
    }
}

fn is_final(error: &Error, is_terminal: bool) -> bool {
    match error.kind() {
        ErrorKind::Exit(_) | ErrorKind::Output(_) => true,
        ErrorKind::Interrupted => !is_terminal,
        _ => false,
    }
}

fn help(name: &str) -> String {
    static ENTRIES: OnceLock<Vec<reference::Entry>> = OnceLock::new();
    if name.is_empty() {
        return HELP.to_owned();
    }
    let entries = ENTRIES.get_or_init(reference::entries);
    if let Some(entry) = entries.iter().find(|entry| entry.name == name) {
        return entry.text();
    }
    let related: Vec<&str> =
        entries.iter().map(|entry| &*entry.name).filter(|other| other.contains(name)).collect();
    let advice = if related.is_empty() { String::new() } else { format!(" See {}.", related.join(", ")) };
    format!("{name} is not a built-in name.{advice}")
}
