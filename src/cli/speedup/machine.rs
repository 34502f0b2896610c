//! What the machine has to give: how many cores' work independent processes get done on it.
//!
//! They run a fixed probe, since copies of the user's program would trample on each other's files.
//! Their work is counted in the typical round of a probe that runs alone. Its whole time would not do
//! as the unit, because on a very busy machine one process is slowed as much as several.

use std::env;
use std::io::{self, BufRead, BufReader};
use std::process::{ChildStdout, Command, Stdio};

use crate::cli::process::Process;
use crate::cli::subject::cores;

const PROBE: &str = include_str!("probe.scm");

/// The cores' worth of work that is done by each number of processes in `counts`, of which the first
/// is 1. More processes than cores could do no more, so they are not started.
pub fn measure(counts: &[usize]) -> io::Result<Vec<f64>> {
    let paces = counts.iter().map(|&count| run_probes(count.min(cores())));
    Ok(cores_obtained(&paces.collect::<io::Result<Vec<_>>>()?))
}

fn cores_obtained(groups: &[Vec<Pace>]) -> Vec<f64> {
    let alone = groups[0][0].typical_round_seconds;
    // A process has one core at most, even if the machine was slower while the lone probe ran.
    let share = |pace: &Pace| pace.rounds_per_second * pace.typical_round_seconds.min(alone);
    groups.iter().map(|group| group.iter().map(share).sum()).collect()
}

fn run_probes(count: usize) -> io::Result<Vec<Pace>> {
    let mut probes = (0..count).map(|_| Probe::start()).collect::<io::Result<Vec<_>>>()?;
    for probe in &mut probes {
        probe.wait_until_ready()?;
    }
    for probe in &mut probes {
        probe.release();
    }
    probes.iter_mut().map(Probe::pace).collect()
}

struct Pace {
    rounds_per_second: f64,
    /// The mean of the rounds that were not descheduled.
    typical_round_seconds: f64,
}

struct Probe {
    process: Process,
    output: BufReader<ChildStdout>,
}

impl Probe {
    fn start() -> io::Result<Probe> {
        let mut command = Command::new(env::current_exe()?);
        command.args(["run", "--workers", "1", "--jit", "hot", "-e", PROBE]);
        let mut process =
            Process(command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?);
        let output = BufReader::new(process.0.stdout.take().expect("it is piped"));
        Ok(Probe { process, output })
    }

    fn wait_until_ready(&mut self) -> io::Result<()> {
        self.read_line().map(drop)
    }

    /// It starts measuring when its input ends.
    fn release(&mut self) {
        self.process.0.stdin = None;
    }

    fn pace(&mut self) -> io::Result<Pace> {
        let line = self.read_line()?;
        match line.split_whitespace().map(str::parse).collect::<Vec<_>>()[..] {
            [Ok(rounds_per_second), Ok(typical_round_seconds)] => {
                Ok(Pace { rounds_per_second, typical_round_seconds })
            }
            _ => Err(io::Error::other(format!("a probe printed {line:?}"))),
        }
    }

    fn read_line(&mut self) -> io::Result<String> {
        let mut line = String::new();
        match self.output.read_line(&mut line)? {
            0 => Err(io::Error::other("a probe ended early")),
            _ => Ok(line),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_load_that_slows_every_process_alike_still_shows() {
        let pace = |rounds_per_second| Pace { rounds_per_second, typical_round_seconds: 0.125 };
        assert_eq!(cores_obtained(&[vec![pace(8.0)], vec![pace(8.0), pace(4.0)]]), [1.0, 1.5]);
        assert_eq!(cores_obtained(&[vec![pace(2.0)], vec![pace(2.0), pace(2.0)]]), [0.25, 0.5]);
    }

    #[test]
    fn slower_cores_count_for_less_and_faster_ones_for_no_more() {
        let pace = |seconds: f64| Pace { rounds_per_second: 1.0 / seconds, typical_round_seconds: seconds };
        assert_eq!(cores_obtained(&[vec![pace(0.25)], vec![pace(0.5), pace(0.125)]]), [1.0, 1.5]);
    }
}
