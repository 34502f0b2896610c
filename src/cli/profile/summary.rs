//! The report, as text and as JSON.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Write;
use std::path::Path;
use std::time::Duration;

use sakiyomi::{Activity, Loss, Profile, Stats};
use serde::Serialize;

use super::advice::{Explanation, explain};

/// How many lines a person is shown, and the least share of the workers' time that is worth one.
const MOST_SHOWN: usize = 10;
const LEAST_SHOWN: f64 = 0.001;
/// How many characters of a source line are quoted.
const EXCERPT: usize = 100;

pub const ACTIVITIES: [Activity; 5] =
    [Activity::Running, Activity::Waiting, Activity::Idle, Activity::Collecting, Activity::Discarded];

/// What `activity` is called, and what that means.
pub fn describe(activity: Activity) -> (&'static str, &'static str) {
    match activity {
        Activity::Running => ("running", "on work that was kept"),
        Activity::Waiting => ("waiting", "nothing to do, while tasks waited"),
        Activity::Idle => ("idle", "nothing to do, and no task waiting"),
        Activity::Collecting => ("collecting", "in or stopped by the garbage collector"),
        Activity::Discarded => ("discarded", "on speculation that was thrown away"),
    }
}

/// Times are in seconds.
#[derive(Serialize)]
pub struct Summary {
    file: String,
    workers: usize,
    predicted: bool,
    elapsed: f64,
    work: f64,
    span: f64,
    parallelism: f64,
    time: BTreeMap<&'static str, f64>,
    counts: BTreeMap<&'static str, u64>,
    waits: Vec<Wait>,
}

#[derive(Serialize)]
pub struct Wait {
    pub file: String,
    pub line: u32,
    cause: &'static str,
    subject: Option<String>,
    /// For a wrong guess: where the subject is written.
    written_at: Option<Place>,
    pub count: u64,
    pub lost: f64,
    pub share: f64,
    pub problem: String,
    pub advice: &'static str,
    #[serde(skip)]
    excerpt: String,
}

#[derive(Serialize)]
struct Place {
    file: String,
    line: u32,
}

impl Wait {
    fn new(loss: &Loss, total: f64) -> Wait {
        let Loss { location, count, .. } = loss;
        let Explanation { cause, problem, advice } = explain(loss);
        let line_start = location.text[..location.range.start].rfind('\n').map_or(0, |at| at + 1);
        let line = location.text[line_start..].lines().next().unwrap_or_default().trim();
        Wait {
            file: location.file.to_string(),
            line: location.line,
            cause,
            subject: loss.subject.clone(),
            written_at: (loss.guess.as_ref().and_then(|guess| guess.write.as_ref()))
                .map(|write| Place { file: write.file.to_string(), line: write.line }),
            count: *count,
            lost: loss.lost.as_secs_f64(),
            share: ratio(loss.lost.as_secs_f64(), total),
            problem,
            advice,
            excerpt: line.chars().take(EXCERPT).map(|c| if c.is_control() { ' ' } else { c }).collect(),
        }
    }
}

fn ratio(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

pub fn show_time(seconds: f64) -> String {
    if seconds == 0.0 { "0".to_owned() } else { format!("{:.2?}", Duration::from_secs_f64(seconds)) }
}

pub fn show_share(share: f64) -> String {
    format!("{:.1}%", share * 100.0)
}

impl Summary {
    pub fn new(file: &Path, profile: &Profile, stats: Stats, predicted: bool) -> Summary {
        let [elapsed, work, span] =
            [profile.elapsed, profile.work, profile.span].map(|time| time.as_secs_f64());
        let time = |activity| match activity {
            Activity::Running => profile.work,
            Activity::Waiting => profile.waiting,
            Activity::Idle => profile.idle,
            Activity::Collecting => profile.collecting,
            Activity::Discarded => profile.discarded,
        };
        Summary {
            file: file.display().to_string(),
            workers: profile.workers,
            predicted,
            elapsed,
            work,
            span,
            parallelism: ratio(work, span).max(1.0),
            time: ACTIVITIES.map(|activity| (describe(activity).0, time(activity).as_secs_f64())).into(),
            counts: stats.counts().collect(),
            waits: profile
                .losses
                .iter()
                .map(|loss| Wait::new(loss, elapsed * profile.workers as f64))
                .collect(),
        }
    }

    pub fn title(&self) -> String {
        let (heading, kind) =
            if self.predicted { ("Predicted profile", "virtual workers") } else { ("Profile", "workers") };
        format!("{heading} of {} on {} {kind}", self.file, self.workers)
    }

    /// The name, value and meaning of each main figure.
    pub fn figures(&self) -> [(&'static str, String, String); 4] {
        let splits =
            format!("for the {} splits that were made; more workers may find more", self.counts["splits"]);
        [
            ("elapsed", show_time(self.elapsed), "from start to end, once compiled".to_owned()),
            ("work", show_time(self.work), "of all the tasks that were kept".to_owned()),
            ("span", show_time(self.span), "the longest chain of dependent work".to_owned()),
            ("parallelism", format!("{:.2}", self.parallelism), format!("work over span, {splits}")),
        ]
    }

    /// The time that the workers spent on `activity`, and its share of all their time.
    pub fn spent(&self, activity: Activity) -> (String, String) {
        let time = self.time[describe(activity).0];
        (show_time(time), show_share(ratio(time, self.elapsed * self.workers as f64)))
    }

    /// The waits that are worth a person's attention.
    pub fn worst(&self) -> impl Iterator<Item = &Wait> {
        self.waits.iter().take(MOST_SHOWN).filter(|wait| wait.share >= LEAST_SHOWN)
    }

    pub fn json(&self) -> String {
        serde_json::to_string(self).expect("its keys are strings") + "\n"
    }

    pub fn text(&self) -> String {
        // The program may have left a line unfinished.
        let mut text = format!("\n{}\n\n", self.title());
        for (name, value, meaning) in self.figures() {
            _ = writeln!(text, "  {name:<12}{value:>10}  {meaning}");
        }
        text += "\nThe workers' time\n\n";
        for activity in ACTIVITIES {
            let ((name, meaning), (time, share)) = (describe(activity), self.spent(activity));
            _ = writeln!(text, "  {name:<12}{time:>10}{share:>8}  {meaning}");
        }
        text += match self.worst().next() {
            Some(_) => "\nThe lines that cost the most parallelism\n",
            None => "\nNo line cost any parallelism to speak of.\n",
        };
        let mut given = HashSet::new();
        for Wait { file, line, count, lost, share, problem, advice, excerpt, .. } in self.worst() {
            let (lost, share) = (show_time(*lost), show_share(*share));
            _ = writeln!(text, "\n{file}:{line}: {problem}\n    | {excerpt}");
            _ = writeln!(text, "    {lost} lost, {share} of the workers' time; occurrences: {count}");
            if given.insert(advice) {
                for sentence in advice.split_inclusive(". ") {
                    _ = writeln!(text, "    {}", sentence.trim_end());
                }
            }
        }
        text
    }
}
