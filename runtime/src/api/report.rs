//! Making errors for the host out of what the compiler and the machine leave behind.

use std::sync::Arc;

use sakiyomi_bytecode::error::{CompileError, ErrorKind as CompileErrorKind};
use sakiyomi_bytecode::expander::Expander;
use sakiyomi_bytecode::source::{SourceMap, Span};
use sakiyomi_keeper::Failure;

use super::{Error, ErrorKind, Note, StackFrame};
use crate::base::location::{is_users, locate};
use crate::base::signal::Ending;
use crate::vm::link::code::{Code, Site};
use crate::vm::shared::Shared;
use crate::vm::tasks::Task;

const LONGEST_BACKTRACE: usize = 16;

pub(super) fn compile_error(sources: &SourceMap, cause: CompileError) -> Error {
    let kind = match cause.kind {
        CompileErrorKind::Syntax | CompileErrorKind::Limit => ErrorKind::Syntax,
        CompileErrorKind::Incomplete => ErrorKind::Incomplete,
        CompileErrorKind::Unopenable => ErrorKind::Unopenable,
    };
    let mut error = Error::new(kind, cause.message);
    error.0.location = locate(sources, cause.span);
    error.0.notes = cause
        .notes
        .into_iter()
        .map(|(span, message)| Note { message, location: locate(sources, span) })
        .collect();
    error
}

/// The error, if any, of an evaluation that ended with `ending`, where `task` stands.
pub(super) fn run_error(shared: &Shared, heap_limit: usize, task: &Task, ending: Ending) -> Option<Error> {
    let mut error = match ending {
        Ending::Value => return None,
        Ending::Exit(status) => {
            return Some(Error::new(ErrorKind::Exit(status), format!("exit with status {status}")));
        }
        Ending::Refused(cause) => return Some(compile_error(shared.expander.lock().sources(), cause)),
        Ending::Keeper(failure) => return Some(keeper_error(failure)),
        Ending::Output(cause) => return Some(output_error(&cause)),
        Ending::Failure(message) => Error::new(ErrorKind::Uncaught, message),
        Ending::Interrupted => Error::new(ErrorKind::Interrupted, "interrupted"),
        Ending::OutOfMemory => out_of_memory(heap_limit),
    };
    let expander = shared.expander.lock();
    let chains = task.resets.segments(task.chain).flat_map(|(chain, _)| chain.chunks());
    let sites = chains.flat_map(|chunk| chunk.sites_in_chunk());
    let mut sites =
        sites.filter(|site| site.span.is_some_and(|span| is_users(expander.sources(), span))).peekable();
    if let Some(site) = sites.peek().filter(|_| error.message().starts_with("unbound variable")) {
        error.0.notes = suggestions(shared, &expander, site);
    }
    while error.0.backtrace.len() < LONGEST_BACKTRACE
        && let Some(site) = sites.next()
    {
        let count = 1 + std::iter::from_fn(|| sites.next_if(|next| next.span == site.span)).count();
        let frame = |location| StackFrame { procedure: enclosing_name(shared, site), location, count };
        error.0.backtrace.extend(locate(expander.sources(), site.span).map(frame));
    }
    error.0.omitted_frames = sites.count();
    error.0.location = error.backtrace().first().map(|frame| frame.location.clone());
    Some(error)
}

pub(super) fn keeper_error(failure: Failure) -> Error {
    match failure {
        Failure::Unopenable(message) => Error::new(ErrorKind::Unopenable, message),
        Failure::Refused(message) => Error::new(ErrorKind::Refused, message),
    }
}

pub(super) fn out_of_memory(heap_limit: usize) -> Error {
    Error::new(ErrorKind::Limit, format!("out of memory: the heap is limited to {} MiB", heap_limit >> 20))
}

/// The name of the innermost procedure whose source has `site` in it. It may have been inlined.
fn enclosing_name(shared: &Shared, site: &Site) -> Option<Arc<str>> {
    let inner = site.span?;
    let encloses =
        |outer: &Span| outer.source == inner.source && outer.start <= inner.start && inner.end <= outer.end;
    let codes = shared.linker.lock().codes().filter(|code| !code.is_top_level).collect::<Vec<_>>();
    let candidates = codes.into_iter().filter_map(|code| Some((code.span.filter(encloses)?, code)));
    let is_named = |code: &Code| code.name.as_deref().is_some_and(|name| name != "future");
    candidates
        .filter(|(_, code)| is_named(code))
        .min_by_key(|(span, _)| span.end - span.start)?
        .1
        .name
        .clone()
}

pub(super) fn output_error(cause: &std::io::Error) -> Error {
    Error::new(ErrorKind::Output(cause.kind()), format!("cannot write output: {cause}"))
}

/// What the user may have meant by the unbound variable at `site`.
fn suggestions(shared: &Shared, expander: &Expander, site: &Site) -> Vec<Note> {
    let Some(cell) = site.resume().global() else { return Vec::new() };
    let global = shared.linker.lock().globals.variable(cell).global;
    if let Some(message) = expander.advice(global) {
        return vec![Note { message, location: None }];
    }
    let found = expander.suggest(global);
    let similar =
        (!found.similar.is_empty()).then(|| format!("did you mean {}?", found.similar.join(" or ")));
    let imports =
        found.libraries.first().map(|library| format!("it is exported by {library}, which is not imported"));
    imports.into_iter().chain(similar).map(|message| Note { message, location: None }).collect()
}
