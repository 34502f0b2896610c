//! The figures, as a table and as JSON.

use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use crate::cli::subject::{cores, counted};

/// A run shorter than this is mostly noise.
const TOO_SHORT: f64 = 0.02;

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
    #[serde(flatten)]
    timing: Timing,
}

impl Timing {
    fn of(times: &[Duration]) -> Timing {
        // A clock may be too coarse to see a run, and a ratio needs more than zero.
        let mut seconds: Vec<f64> = times.iter().map(|time| time.as_secs_f64().max(1e-9)).collect();
        seconds.sort_by(f64::total_cmp);
        let last = seconds.len() - 1;
        let median = f64::midpoint(seconds[last / 2], seconds[last.div_ceil(2)]);
        Timing { seconds: median, min_seconds: seconds[0], max_seconds: seconds[last] }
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
        Point { workers: *workers, speedup, efficiency: speedup / *workers as f64, timing }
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
        }
    }

    /// Takes virtual times, of which the first is for one worker.
    pub fn add_predictions(&mut self, predicted: Vec<(usize, Times)>) {
        self.predicted = points(&predicted).skip(1).collect();
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("its keys are strings") + "\n"
    }

    pub fn text(&self) -> String {
        let (cores, runs) = (counted(self.cores, "core"), counted(self.runs, "run"));
        let mut text =
            format!("Measured: {} on {cores}, the median of {runs}. The outputs agree.\n\n", self.file);
        _ = writeln!(
            text,
            "{:>9}{:>10}{:>24}{:>10}{:>12}",
            "workers", "time", "spread", "speedup", "efficiency"
        );
        _ = writeln!(text, "{:>9}{}", "erased", self.erased.columns());
        for point in &self.measured {
            _ = writeln!(text, "{:>9}{}{}", point.workers, point.timing.columns(), point.ratios());
        }
        _ = writeln!(
            text,
            "\nCost of the futures: 1 worker takes {:.2} times as long as with them erased.",
            self.future_cost
        );
        if self.erased.seconds < TOO_SHORT {
            text += "The program is too short for these figures to mean much.\n";
        }
        if !self.predicted.is_empty() {
            text += "\nPredicted, not measured: the scheduler run in virtual time, with a core for each worker.\n\n";
            _ = writeln!(text, "{:>9}{:>10}{:>12}", "workers", "speedup", "efficiency");
            self.predicted
                .iter()
                .for_each(|point| _ = writeln!(text, "{:>9}{}", point.workers, point.ratios()));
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
}
