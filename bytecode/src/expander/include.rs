//! Reading further sources: `include` and its kin.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::convert::read_all;
use super::keyword::{Form, Keyword};
use super::syntax::Syntax;
use super::{Expander, Result};
use crate::datum::Datum;
use crate::error::CompileError;
use crate::source::{SourceId, Span};

/// The files that one unit has included. Each is opened once.
#[derive(Default)]
pub(super) struct Inclusions {
    sources: FxHashMap<PathBuf, SourceId>,
    /// The source that last included each.
    includers: FxHashMap<SourceId, SourceId>,
}

impl Expander {
    pub(super) fn read_source(&self, source: SourceId, fold_case: bool) -> Result<Vec<Syntax>> {
        let text = &self.sources.get(source).text;
        self.work.budget.add_input(text.len());
        read_all(text, source, fold_case)
    }

    /// Adds a file that the form at `span` asks for.
    pub(super) fn add_file(&mut self, path: &Path, span: Span) -> Result<SourceId> {
        self.sources.add_file(path).map_err(|error| CompileError { span: error.span.or(Some(span)), ..error })
    }

    pub(super) fn include(&mut self, form: &Form) -> Result<Vec<Syntax>> {
        let mut forms = Vec::new();
        for operand in &form.operands {
            let Some(Datum::String(name)) = operand.datum() else {
                return Err(form.expected("a file name in a string", operand));
            };
            let span = operand.span;
            let source = self.included_source(name, span)?;
            let includers = &mut self.work.inclusions.includers;
            if std::iter::successors(Some(span.source), |it| includers.get(it).copied())
                .any(|it| it == source)
            {
                return Err(CompileError::new(format!("{name} includes itself"), span));
            }
            includers.insert(source, span.source);
            let text = &self.sources.get(source).text;
            // A macro may include a file without end.
            self.work.budget.spend(text.len() + 1000, span)?;
            forms.extend(read_all(text, source, form.keyword == Keyword::IncludeCi)?);
        }
        Ok(forms)
    }

    /// Looks beside the including file, then where libraries are, then in the current directory.
    fn included_source(&mut self, name: &str, span: Span) -> Result<SourceId> {
        let includer = self.sources.get(span.source);
        let sibling = match includer.name.rsplit_once('/') {
            Some((directory, _)) => format!("{directory}/{name}"),
            None => name.to_owned(),
        };
        let embedded = self.embedded_file(&sibling).filter(|_| includer.system);
        let beside = includer.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(name);
        let path = match embedded {
            Some(_) => PathBuf::from(&sibling),
            None if beside.is_file() => beside,
            None => {
                let directories = self.search_path(span).into_iter().chain([Path::new("")]);
                directories.map(|it| it.join(name)).find(|path| path.is_file()).unwrap_or(beside)
            }
        };

        let key = path.canonicalize().unwrap_or_else(|_| path.clone());
        if let Some(&source) = self.work.inclusions.sources.get(&key) {
            return Ok(source);
        }
        let source = match embedded {
            Some(text) => self.sources.add_system(&sibling, text),
            None => self.add_file(&path, span)?,
        };
        self.work.budget.add_input(self.sources.get(source).text.len());
        self.work.inclusions.sources.insert(key, source);
        Ok(source)
    }
}
