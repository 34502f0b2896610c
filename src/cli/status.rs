//! Exit statuses.

use std::io;

use sakiyomi::ErrorKind;

/// Runs that should agree do not.
pub const DIFFERENT: u8 = 1;
/// As clap gives.
pub const USAGE: u8 = 2;
pub const BAD_SOURCE: u8 = 65;
pub const CANNOT_OPEN: u8 = 66;
pub const FAILED: u8 = 70;
pub const INTERRUPTED: u8 = 130;

pub fn of(kind: ErrorKind) -> u8 {
    match kind {
        // The system keeps only the low byte.
        ErrorKind::Exit(status) => status as u8,
        ErrorKind::Syntax | ErrorKind::Incomplete | ErrorKind::Refused => BAD_SOURCE,
        ErrorKind::Unopenable => CANNOT_OPEN,
        ErrorKind::Interrupted => INTERRUPTED,
        ErrorKind::Output(io::ErrorKind::BrokenPipe) => 0,
        _ => FAILED,
    }
}
