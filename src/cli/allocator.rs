//! Keeps the allocator's reserve of addresses small under `ulimit -v`.

use std::env;
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::sys::resource::{Resource, getrlimit};

/// mimalloc reserves a gibibyte at its first allocation, unless this says otherwise.
const RESERVE: &str = "MIMALLOC_ARENA_RESERVE";
/// Under a limit from here up, that is a small enough part.
const ROOMY: u64 = 8 << 30;

/// Starts the process again with a smaller reserve, if the usual one would take much of its limit.
pub fn reserve_less_if_limited() {
    let is_limited = getrlimit(Resource::RLIMIT_AS).is_ok_and(|(soft, _)| soft < ROOMY);
    if is_limited
        && env::var_os(RESERVE).is_none()
        && let Ok(program) = env::current_exe()
    {
        let mut words = env::args_os();
        // It returns only if it fails, and the process then goes on as it is.
        _ = Command::new(program)
            .arg0(words.next().unwrap_or_default())
            .args(words)
            .env(RESERVE, "32MiB")
            // The C library would reserve 64 MiB for each thread that calls it.
            .env("MALLOC_ARENA_MAX", "1")
            .exec();
    }
}
