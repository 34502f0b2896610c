//! Files by name, the process's surroundings, and clocks.

use std::sync::LazyLock;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use sakiyomi_heap::Value;

use crate::base::files::file_error;
use crate::base::signal::Reason;
use crate::vm::primitive::primitives;

const JIFFIES_PER_SECOND: usize = 1_000_000_000;

static FIRST_JIFFY: LazyLock<Instant> = LazyLock::new(Instant::now);

primitives! {
    /// Whether there is a file or directory at the path.
    "file-exists?" (cx, path: String) {
        cx.turn(Reason::Effect)?;
        Ok(std::path::Path::new(&path).exists().into())
    }
    /// Deletes a file, which must exist.
    "delete-file" (cx, path: String) {
        cx.turn(Reason::Effect)?;
        std::fs::remove_file(&path).map_err(|error| file_error("delete", &path, &error))?;
        Ok(Value::UNSPECIFIED)
    }
    /// A new list of the program's name and its arguments.
    "command-line" (cx) {
        let words: Vec<Value> = cx.command_line().iter().map(|word| cx.heap_mut().string(word)).collect();
        Ok(cx.heap_mut().list(&words))
    }
    /// The value of an environment variable, or `#f`.
    "get-environment-variable" (cx, name: String) {
        Ok(std::env::var_os(name).map_or(Value::FALSE, |value| cx.heap_mut().string(&value.to_string_lossy())))
    }
    /// A new association list of the environment variables' names and values.
    "get-environment-variables" (cx) {
        let entries = std::env::vars_os().map(|(name, value)| {
            let [name, value] = [name, value].map(|text| cx.heap_mut().string(&text.to_string_lossy()));
            cx.heap_mut().cons(name, value)
        });
        let entries: Vec<Value> = entries.collect();
        Ok(cx.heap_mut().list(&entries))
    }
    /// The seconds since the start of 1970 in UTC, as an inexact number.
    "current-second" (cx) {
        cx.turn_to_read_clock()?;
        let since = SystemTime::now().duration_since(UNIX_EPOCH);
        Ok(cx.heap_mut().flonum(since.map_or_else(|before| -before.duration().as_secs_f64(), |after| after.as_secs_f64())))
    }
    /// The nanoseconds since some moment in this run. It waits for earlier futures, so as to time them.
    "current-jiffy" (cx) {
        cx.turn_to_read_clock()?;
        Ok(Value::wrapping(FIRST_JIFFY.elapsed().as_nanos() as i64))
    }
    /// How many jiffies make a second.
    "jiffies-per-second" (_) { Ok(JIFFIES_PER_SECOND.into()) }
}
