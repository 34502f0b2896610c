//! Describing how one run differs from another.

use super::child::{End, Run};
use crate::cli::comparison::{Comparison, Difference};

/// Indented lines that say how `actual` differs, if it does.
pub fn difference(comparison: &Comparison, expected: &Run, actual: &Run) -> Option<String> {
    let mut parts = Vec::new();
    if actual.end != expected.end {
        parts.push(format!("  It {}, where the first {}.", actual.end, expected.end));
    }
    let was_stopped = !matches!(actual.end, End::Status(_));
    for found in comparison.differences(&expected.printed, &actual.printed) {
        let Difference { stream, line, expected, actual, is_cut_short } = found;
        // A run that was stopped may not have flushed its last lines, which says nothing more.
        if !(was_stopped && is_cut_short) {
            parts.push(format!("  Line {line} of {stream}:\n    expected {expected}\n    but got  {actual}"));
        }
    }
    (!parts.is_empty()).then(|| parts.join("\n"))
}
