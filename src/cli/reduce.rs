//! `saki reduce`: runs a term on the paper's abstract machines.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use sakiyomi_calculus::{Answer, Graph, Limit, Machine, Program, Run, scheme_source};

use super::report;
use super::status::{BAD_SOURCE, CANNOT_OPEN, FAILED};

/// Far more than the largest term that the machines take.
const MAX_SOURCE_BYTES: u64 = 1 << 20;

/// Reduce a term on the paper's abstract machines, showing each state and its rule
#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true))]
#[command(after_help = "Example:\n  saki reduce -e '(+ (future (shift k (k (k 1)))) 10)'")]
pub struct ReduceArgs {
    /// A file that holds one term, or - for standard input
    #[arg(group = "source")]
    file: Option<PathBuf>,

    /// The term itself
    #[arg(short = 'e', long, group = "source", allow_negative_numbers = true)]
    term: Option<String>,

    /// The machine to run
    #[arg(long, value_enum, default_value = "pfsr")]
    machine: MachineName,

    /// Choose the schedule; the same seed gives the same steps
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Stop after this many mandatory steps
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_steps: usize,

    /// Print only the answer
    #[arg(short, long)]
    quiet: bool,

    /// Explore every schedule, and report the states and the distinct answers
    #[arg(long, conflicts_with_all = ["seed", "max_steps", "quiet"])]
    all: bool,

    /// Explore every schedule, and print the graph for Graphviz
    #[arg(long, conflicts_with_all = ["seed", "max_steps", "quiet"])]
    dot: bool,

    /// Stop exploring after this many states
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    max_states: usize,

    /// Print a Scheme program that computes the same answer
    #[arg(long, conflicts_with_all = ["all", "dot"])]
    scheme: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MachineName {
    /// AM-FSR, the sequential machine
    Fsr,
    /// AM-PFSR, the parallel machine
    Pfsr,
}

enum Failure {
    Reported { status: u8, message: String },
    Output(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Failure::Output(error)
    }
}

fn failure(status: u8, message: String) -> Failure {
    Failure::Reported { status, message }
}

pub fn run(args: &ReduceArgs) -> ExitCode {
    let mut out = BufWriter::new(sakiyomi::Blocking::new(io::stdout().lock()));
    let result = args.reduce(&mut out);
    let (status, message) = match out.flush().map_err(Failure::Output).and(result) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => return ExitCode::SUCCESS,
        Err(Failure::Output(error)) => (FAILED, format!("cannot write the output: {error}")),
        Err(Failure::Reported { status, message }) => (status, message),
    };
    report::complain(status, message)
}

impl ReduceArgs {
    fn reduce(&self, out: &mut impl Write) -> Result<(), Failure> {
        let program = self.program()?;
        let machine = match self.machine {
            MachineName::Fsr => Machine::Fsr,
            MachineName::Pfsr => Machine::Pfsr,
        };
        if self.scheme {
            Ok(out.write_all(scheme_source([&program]).as_bytes())?)
        } else if self.all || self.dot {
            self.explore(machine, &program, out)
        } else {
            self.trace(machine, &program, out)
        }
    }

    fn program(&self) -> Result<Program, Failure> {
        let (name, text) = match &self.file {
            Some(path) => (path.display().to_string(), read_source(path)?),
            None => ("-e".to_owned(), self.term.clone().unwrap_or_default()),
        };
        text.parse().map_err(|error| failure(BAD_SOURCE, format!("{name}:{error}")))
    }

    fn trace(&self, machine: Machine, program: &Program, out: &mut impl Write) -> Result<(), Failure> {
        let mut run = Run::new(machine, program, self.seed, self.max_steps);
        if !self.quiet {
            writeln!(out, "  {}", run.state())?;
            while let Some(derivation) = run.next() {
                writeln!(out, "→ {}  {derivation}", run.state())?;
            }
        }
        let answer = run.finish().map_err(no_answer)?;
        writeln!(out, "{answer}")?;
        match answer {
            Answer::Error => {
                Err(failure(FAILED, format!("no rule applies to {}", run.state().redex(machine))))
            }
            _ => Ok(()),
        }
    }

    fn explore(&self, machine: Machine, program: &Program, out: &mut impl Write) -> Result<(), Failure> {
        let graph = Graph::explore(machine, program, self.max_states);
        let answers: Vec<String> = graph.answers().iter().map(Answer::to_string).collect();
        if self.dot {
            graph.write_dot(out)?;
        } else {
            writeln!(out, "states: {}\ntransitions: {}", graph.states(), graph.transitions())?;
            match graph.limit() {
                Some(limit) => writeln!(out, "schedules: not all, {limit}")?,
                None => writeln!(out, "schedules: all")?,
            }
            writeln!(out, "distinct answers: {}", answers.len())?;
            for answer in &answers {
                writeln!(out, "{answer}")?;
            }
        }
        match graph.limit() {
            Some(limit) if answers.is_empty() => Err(no_answer(limit)),
            _ => Ok(()),
        }
    }
}

fn no_answer(limit: Limit) -> Failure {
    let advice = match limit {
        Limit::Steps(_) => "; --max-steps raises it",
        Limit::States(_) | Limit::Work => "; --max-states raises it",
        Limit::Size => "",
    };
    failure(FAILED, format!("no answer: {limit}{advice}"))
}

fn read_source(path: &Path) -> Result<String, Failure> {
    let name = path.display();
    let mut bytes = Vec::new();
    let mut read = |source: &mut dyn Read| source.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes);
    let length = match path.to_str() {
        Some("-") => read(&mut io::stdin()),
        _ => File::open(path).and_then(|mut file| read(&mut file)),
    };
    let length = length.map_err(|error| failure(CANNOT_OPEN, format!("cannot read {name}: {error}")))?;
    if length as u64 > MAX_SOURCE_BYTES {
        return Err(failure(
            BAD_SOURCE,
            format!("{name} is too large: the limit is {MAX_SOURCE_BYTES} bytes"),
        ));
    }
    String::from_utf8(bytes)
        .map_err(|error| failure(BAD_SOURCE, format!("{name} is not UTF-8 text: {error}")))
}
