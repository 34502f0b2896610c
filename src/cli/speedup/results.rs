//! The figures, as a table and as JSON.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use crate::cli::comparison::LeftOut;
use crate::cli::subject::{cores, counted};

/// A run shorter than this is mostly noise.
const TOO_SHORT: f64 = 0.02;
/// A clock may be too coarse to see a run, and a ratio needs more than zero.
const LEAST_SECONDS: f64 = 1e-9;
/// The machine is busy if independent processes get less than this share of a core each. Beside one
/// other process on two cores, they get three quarters at most.
const FAIR_SHARE: f64 = 0.8;

/// The times of the runs of one setup.
pub type Times = Vec<Duration>;

#[derive(Serialize)]
pub struct Results {
    pub file: String,
    cores: usize,
    runs: usize,
    erased: Timing,
    /// The time on one worker over that with futures erased.
    future_cost: f64,
    pub measured: Vec<Point>,
    pub predicted: Vec<Point>,
    /// The numbers of workers whose predictions would have taken too long.
    pub skipped: Vec<usize>,
    /// Independent processes got less than a [`FAIR_SHARE`].
    busy: bool,
    #[serde(flatten)]
    pub left_out: LeftOut,
}

#[derive(Clone, Copy, Serialize)]
struct Timing {
    /// The median.
    seconds: f64,
    min_seconds: f64,
    max_seconds: f64,
}

#[derive(Serialize)]
pub struct Point {
    pub workers: usize,
    pub speedup: f64,
    efficiency: f64,
    /// The cores' worth of work that as many independent processes did.
    #[serde(skip_serializing_if = "Option::is_none")]
    independent: Option<f64>,
    #[serde(flatten)]
    timing: Timing,
}

/// Sorts the `figures`, of which there must be some.
fn median(figures: &mut [f64]) -> f64 {
    figures.sort_by(f64::total_cmp);
    let last = figures.len() - 1;
    f64::midpoint(figures[last / 2], figures[last.div_ceil(2)])
}

impl Timing {
    fn of(times: &[Duration]) -> Timing {
        let mut seconds: Vec<f64> = times.iter().map(|time| time.as_secs_f64().max(LEAST_SECONDS)).collect();
        let median = median(&mut seconds);
        Timing { seconds: median, min_seconds: seconds[0], max_seconds: seconds[seconds.len() - 1] }
    }

    fn columns(self) -> String {
        let [median, min, max] =
            [self.seconds, self.min_seconds, self.max_seconds].map(Duration::from_secs_f64);
        format!("{median:>10.2?}{:>24}", format!("{min:.2?} to {max:.2?}"))
    }
}

/// The first of `times` is for one worker.
fn points(times: &[(usize, Times)]) -> impl Iterator<Item = Point> {
    let alone = Timing::of(&times[0].1).seconds;
    times.iter().map(move |(workers, times)| {
        let timing = Timing::of(times);
        let speedup = alone / timing.seconds;
        Point { workers: *workers, speedup, efficiency: speedup / *workers as f64, independent: None, timing }
    })
}

impl Point {
    fn ratios(&self) -> String {
        format!("{:>10.2}{:>11.0}%", self.speedup, self.efficiency * 100.0)
    }
}

impl Results {
    pub fn new(file: &Path, erased: &Times, measured: Vec<(usize, Times)>) -> Results {
        let (runs, erased) = (erased.len(), Timing::of(erased));
        let measured: Vec<Point> = points(&measured).collect();
        Results {
            file: file.display().to_string(),
            cores: cores(),
            runs,
            erased,
            future_cost: measured[0].timing.seconds / erased.seconds,
            measured,
            predicted: Vec::new(),
            skipped: Vec::new(),
            busy: false,
            left_out: LeftOut::default(),
        }
    }

    /// Takes virtual times, of which the first is for one worker.
    pub fn add_predictions(&mut self, predicted: Vec<(usize, Times)>) {
        self.predicted = points(&predicted).skip(1).collect();
    }

    /// Takes rounds, each with the cores that were obtained for every measured number of workers.
    pub fn add_machine(&mut self, rounds: &[Vec<f64>]) {
        for (index, point) in self.measured.iter_mut().enumerate() {
            point.independent =
                Some(median(&mut rounds.iter().map(|round| round[index]).collect::<Vec<_>>()));
        }
        self.busy = self.busy_warning().is_some();
    }

    /// It names the most processes that fell short.
    pub fn busy_warning(&self) -> Option<String> {
        self.measured.iter().rev().find_map(|point| {
            let (obtained, due) = (point.independent?, point.workers.min(self.cores));
            (obtained < FAIR_SHARE * due as f64).then(|| {
                format!(
                    "the machine is busy, or its cores share hardware: independent processes got {obtained:.2} of {}.\n\
                     The measured figures say more about the machine than about the program.",
                    counted(due, "core")
                )
            })
        })
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("its keys are strings") + "\n"
    }

    pub fn text(&self) -> String {
        let (cores, runs) = (counted(self.cores, "core"), counted(self.runs, "run"));
        let mut text =
            format!("Measured: {} on {cores}, the median of {runs}. The outputs agree.\n", self.file);
        for remark in &self.left_out.remarks {
            _ = writeln!(text, "{remark}");
        }
        _ = writeln!(
            text,
            "\n{:>9}{:>10}{:>24}{:>10}{:>12}{:>13}",
            "workers", "time", "spread", "speedup", "efficiency", "independent"
        );
        _ = writeln!(text, "{:>9}{}", "erased", self.erased.columns());
        for point in &self.measured {
            let independent = point.independent.map_or("-".to_owned(), |cores| format!("{cores:.2}"));
            _ = writeln!(
                text,
                "{:>9}{}{}{independent:>13}",
                point.workers,
                point.timing.columns(),
                point.ratios()
            );
        }
        text += "\nIndependent: how many cores' work as many separate processes got done here.\n";
        _ = writeln!(
            text,
            "Cost of the futures: 1 worker takes {:.2} times as long as with them erased.",
            self.future_cost
        );
        if self.erased.seconds < TOO_SHORT {
            text += "The program is too short for these figures to mean much.\n";
        }
        if !self.predicted.is_empty() {
            text += "\nPredicted, not measured: the scheduler run in virtual time, with a core for each worker.\n\n";
            _ = writeln!(text, "{:>9}{:>10}{:>12}", "workers", "speedup", "efficiency");
            for point in &self.predicted {
                _ = writeln!(text, "{:>9}{}", point.workers, point.ratios());
            }
        }
        if let Some(first) = self.skipped.first() {
            _ = writeln!(
                text,
                "\nPredictions for {first} workers and more were skipped, as they took too long. That happens when"
            );
            text += "most speculation is discarded: `saki profile` shows it, and --patience allows longer.\n";
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ratios_are_of_medians() {
        let times = |seconds: &[u64]| seconds.iter().copied().map(Duration::from_secs).collect::<Times>();
        let measured = vec![(1, times(&[90, 12, 11])), (4, times(&[5, 3, 1, 70]))];
        let mut results = Results::new(Path::new("x"), &times(&[8]), measured);
        results.add_predictions(vec![(1, times(&[20])), (8, times(&[4]))]);
        let ratios = |points: &[Point]| {
            points.iter().map(|point| (point.speedup, point.efficiency)).collect::<Vec<_>>()
        };
        assert_eq!(results.future_cost, 1.5);
        assert_eq!(ratios(&results.measured), [(1.0, 1.0), (3.0, 0.75)]);
        assert_eq!(ratios(&results.predicted), [(5.0, 0.625)]);
    }

    #[test]
    fn the_machine_is_busy_when_independent_processes_usually_fall_short_of_its_cores() {
        let warning = |rounds: &[[f64; 3]]| {
            let times = vec![Duration::from_secs(1)];
            let measured = [1, 2, 8].map(|workers| (workers, times.clone())).into();
            let mut results = Results { cores: 2, ..Results::new(Path::new("x"), &times, measured) };
            results.add_machine(&rounds.iter().map(Vec::from).collect::<Vec<_>>());
            assert_eq!(results.json().contains(r#""busy":true"#), results.busy_warning().is_some());
            results.busy_warning()
        };
        let (idle, shared) = ([1.0, 1.9, 1.9], [1.0, 1.4, 1.4]);
        assert_eq!(warning(&[idle, shared, idle]), None);
        assert!(warning(&[shared, idle, shared]).unwrap().contains("1.40 of 2 cores"));
    }
}
