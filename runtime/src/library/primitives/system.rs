//! Files by name, the process's surroundings, and clocks.

use std::ffi::OsString;
use std::sync::LazyLock;
use std::time::{Instant, SystemTime, UNIX_EPOCH};

use sakiyomi_heap::Value;
use sakiyomi_keeper::{Input, Keeper};

use crate::base::files::file_error;
use crate::base::signal::{Reason, Signal};
use crate::vm::context::Context;
use crate::vm::primitive::primitives;

const JIFFIES_PER_SECOND: usize = 1_000_000_000;

static FIRST_JIFFY: LazyLock<Instant> = LazyLock::new(Instant::now);

/// The number that `read` gives, as [`Files::input`](crate::base::files::Files::input) has it.
fn read_clock(cx: &Context, read: impl FnOnce() -> u64) -> Result<u64, Signal> {
    cx.turn_to_read_clock()?;
    let bytes = cx.files().input(Input::Clock, || Ok(read().to_le_bytes().to_vec())).unwrap_or_default();
    Ok(bytes.try_into().map_or(0, u64::from_le_bytes))
}

/// The texts that `read` finds in the environment, which has no null character.
fn read_environment(cx: &Context, read: impl FnOnce() -> Vec<OsString>) -> Result<Vec<String>, Signal> {
    if cx.keeper().is_some() {
        cx.turn(Reason::Effect)?;
    }
    let joined =
        || read().iter().flat_map(|text| format!("{}\0", text.to_string_lossy()).into_bytes()).collect();
    let bytes = cx.files().input(Input::Text, || Ok(joined())).unwrap_or_default();
    Ok(String::from_utf8_lossy(&bytes).split_terminator('\0').map(str::to_owned).collect())
}

primitives! {
    /// Whether there is a file or directory at the path.
    "file-exists?" (cx, path: String) {
        cx.turn(Reason::Effect)?;
        let answer = cx.files().input(Input::Presence, || Ok(vec![std::path::Path::new(&path).exists().into()]));
        Ok(answer.is_ok_and(|bytes| bytes == [1]).into())
    }
    /// Deletes a file, which must exist.
    "delete-file" (cx, path: String) {
        cx.turn(Reason::Effect)?;
        let answer = cx.files().input(Input::Presence, || std::fs::remove_file(&path).map(|()| Vec::new()));
        answer.map(|_| Value::UNSPECIFIED).map_err(|error| file_error("delete", &path, &error))
    }
    /// A new list of the program's name and its arguments.
    "command-line" (cx) {
        let words: Vec<Value> = cx.command_line().iter().map(|word| cx.heap_mut().string(word)).collect();
        Ok(cx.heap_mut().list(&words))
    }
    /// The value of an environment variable, or `#f`.
    "get-environment-variable" (cx, name: String) {
        let texts = read_environment(cx, || Vec::from_iter(std::env::var_os(name)))?;
        Ok(texts.first().map_or(Value::FALSE, |text| cx.heap_mut().string(text)))
    }
    /// A new association list of the environment variables' names and values.
    "get-environment-variables" (cx) {
        let texts = read_environment(cx, || std::env::vars_os().flat_map(<[OsString; 2]>::from).collect())?;
        let entries = texts.as_chunks::<2>().0.iter().map(|entry| {
            let [name, value] = entry.each_ref().map(|text| cx.heap_mut().string(text));
            cx.heap_mut().cons(name, value)
        });
        let entries: Vec<Value> = entries.collect();
        Ok(cx.heap_mut().list(&entries))
    }
    /// The seconds since the start of 1970 in UTC, as an inexact number.
    "current-second" (cx) {
        let since = || SystemTime::now().duration_since(UNIX_EPOCH);
        let seconds = || since().map_or_else(|before| -before.duration().as_secs_f64(), |after| after.as_secs_f64());
        let bits = read_clock(cx, || seconds().to_bits())?;
        Ok(cx.heap_mut().flonum(f64::from_bits(bits)))
    }
    /// The nanoseconds since some moment in this run. It waits for earlier futures, so as to time them.
    "current-jiffy" (cx) {
        let before = cx.keeper().map(Keeper::elapsed_before).unwrap_or_default();
        Ok(Value::wrapping(read_clock(cx, || (before + FIRST_JIFFY.elapsed()).as_nanos() as u64)? as i64))
    }
    /// How many jiffies make a second.
    "jiffies-per-second" (_) { Ok(JIFFIES_PER_SECOND.into()) }
}
