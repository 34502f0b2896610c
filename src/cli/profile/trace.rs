//! The timeline as Chrome trace events, with a thread for each worker.

use std::io::{self, Write};
use std::time::Duration;

use sakiyomi::Profile;
use serde_json::{Value, json};

use super::summary::{Summary, describe};

fn microseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e3
}

pub fn write(out: &mut dyn Write, summary: &Summary, profile: &Profile) -> io::Result<()> {
    let naming = |what: &str, worker: usize, name: String| json!({"ph": "M", "name": what, "pid": 1, "tid": worker, "args": {"name": name}});
    let threads =
        (0..profile.workers).map(|worker| naming("thread_name", worker, format!("worker {worker}")));
    let stretches = profile.timeline.iter().map(|stretch| {
        let (start, length) = (microseconds(stretch.start), microseconds(stretch.end - stretch.start));
        let args = Value::from_iter(stretch.origin.iter().map(|origin| ("after the future at", origin.to_string())));
        let name = describe(stretch.activity).0;
        json!({"ph": "X", "name": name, "pid": 1, "tid": stretch.worker, "ts": start, "dur": length, "args": args})
    });
    let cut = profile.timeline_cut.map(|time| {
        json!({"ph": "i", "s": "g", "name": "the timeline is full", "pid": 1, "tid": 0, "ts": microseconds(time)})
    });
    write!(
        out,
        "{{\"displayTimeUnit\":\"ms\",\"traceEvents\":[\n{}",
        naming("process_name", 0, summary.title())
    )?;
    for event in threads.chain(stretches).chain(cut) {
        write!(out, ",\n{event}")?;
    }
    writeln!(out, "\n]}}")
}
