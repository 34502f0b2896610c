//! Places in the user's source.

use std::fmt;
use std::sync::Arc;

use sakiyomi_bytecode::source::{SourceMap, Span};

/// A place in a source text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The name of the source.
    pub file: Arc<str>,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1.
    pub column: u32,
    /// The whole text.
    pub text: Arc<str>,
    /// The bytes of the text that are meant.
    pub range: std::ops::Range<usize>,
}

impl fmt::Display for Location {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Where `span` is, if that is in the user's own source.
pub(crate) fn locate(sources: &SourceMap, span: Option<Span>) -> Option<Location> {
    let span = span.filter(|span| is_users(sources, *span))?;
    let (source, place) = (sources.get(span.source), sources.location(span));
    let range = span.start as usize..span.end as usize;
    Some(Location {
        file: source.name.clone(),
        line: place.line,
        column: place.column,
        text: source.text.clone(),
        range,
    })
}

pub(crate) fn is_users(sources: &SourceMap, span: Span) -> bool {
    span != Span::default() && !sources.get(span.source).system
}
