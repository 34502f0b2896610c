//! The names beyond `(saki)` that a program without `import`, and the REPL, can use.
//!
//! A library is loaded only when a name of it is used and means nothing else. Since the user did not
//! ask for these names, they give way to the user's own, even to one that a later unit defines.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::library::LibraryName;
use super::scope::{Binding, Found, Meaning, ModuleId};
use super::stages::Origin;
use super::syntax::{Ident, Syntax};
use super::{Expander, Result, tree};
use crate::ast::Expr;
use crate::datum::Datum;
use crate::error::ErrorKind;
use crate::source::Span;

/// Of two libraries that export one name, these win, in this order. Then come `(saki ...)`, and SRFIs.
const PREFERRED: [&str; 6] =
    ["srfi/1.sld", "srfi/27.sld", "srfi/69.sld", "srfi/132.sld", "srfi/151.sld", "saki/extras.sld"];

/// The file of the library that supplies each name.
pub(super) type Suppliers = FxHashMap<&'static str, &'static str>;

/// `None` for a library that must be imported.
fn rank(path: &str) -> Option<usize> {
    let (folder, stem) = path.strip_suffix(".sld")?.split_once('/')?;
    match (PREFERRED.iter().position(|it| *it == path), folder) {
        (Some(position), _) => Some(position),
        (None, "saki") if !stem.contains('/') => Some(PREFERRED.len()),
        (None, "srfi") => stem.parse::<usize>().ok().map(|number| PREFERRED.len() + 1 + number),
        _ => None,
    }
}

fn suppliers(libraries: &[(&'static str, &'static str)]) -> Suppliers {
    let mut ranked: Vec<_> =
        libraries.iter().filter_map(|&(path, text)| Some((rank(path)?, path, text))).collect();
    ranked.sort_unstable();
    let mut suppliers = Suppliers::with_capacity_and_hasher(1024, Default::default());
    for (_, path, text) in ranked {
        for (start, opening) in text.match_indices("(export") {
            for name in exported_names(&text[start + opening.len()..]) {
                suppliers.entry(name).or_insert(path);
            }
        }
    }
    suppliers
}

/// The names in the `export` declaration whose operands start `text`. The reader would be too slow.
fn exported_names(text: &str) -> Vec<&str> {
    let code = text.lines().map(|line| line.split_once(';').map_or(line, |(code, _)| code));
    let mut words = code.flat_map(str::split_ascii_whitespace);
    let mut names = Vec::new();
    while let Some(word) = words.next() {
        let word = match word {
            "(rename" => words.nth(1).and_then(|outer| outer.strip_suffix(')')).unwrap_or(")"),
            _ => word,
        };
        names.push(word.trim_end_matches(')'));
        if word.ends_with(')') {
            break;
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

impl Expander {
    /// Whether `module` is a program without `import`, or the REPL.
    pub(super) fn sees_every_library(&self, module: ModuleId) -> bool {
        module == ModuleId::PROGRAM && !self.module(module).implicit.is_empty()
    }

    /// The fallback names of `module`, if it has any.
    pub(super) fn suppliers(&self, module: ModuleId) -> Option<&Suppliers> {
        self.sees_every_library(module)
            .then(|| self.suppliers.get_or_init(|| suppliers(&self.config.libraries)))
    }

    /// What `ident` means here, once the library that supplies it, if any does, has been loaded.
    pub(super) fn look_up<'a>(&mut self, ident: &'a Ident) -> Result<Meaning<'a>> {
        let meaning = self.resolve(ident, self.here());
        if meaning.found == Found::NoImport && self.load_fallback(meaning.module, ident.name())?.is_some() {
            return Ok(self.resolve(ident, self.here()));
        }
        Ok(meaning)
    }

    pub(super) fn load_fallback(&mut self, module: ModuleId, name: &Arc<str>) -> Result<Option<Binding>> {
        let Some(&path) = self.suppliers(module).and_then(|all| all.get(&**name)) else { return Ok(None) };
        // The library must not see, or take for its own, what belongs to the form being expanded.
        let scopes = std::mem::take(&mut self.work.scopes);
        let lambdas = std::mem::take(&mut self.work.lambdas);
        let copies = std::mem::take(&mut self.work.copies);
        let assigned_an_import = std::mem::take(&mut self.work.assigned_an_import);
        let exports = self.library(&LibraryName::of_file(path), Span::default());
        let work = &mut self.work;
        (work.scopes, work.lambdas) = (scopes, lambdas);
        (work.copies, work.assigned_an_import) = (copies, assigned_an_import);

        let binding = exports?.get(name).cloned();
        if let Some(binding) = &binding {
            self.set_fallback(module, name, binding.clone());
        }
        Ok(binding)
    }

    /// Whether `meaning` is only a fallback, in a top level where a later unit may define its name.
    pub(super) fn is_provisional(&self, meaning: &Meaning<'_>) -> bool {
        self.work.origin.is_some()
            && meaning.found == Found::Imported
            && self.module(meaning.module).explicit(meaning.ident.name()).is_none()
    }

    /// At the REPL, a procedure that says `(match a b)` may mean a procedure that is yet to be entered.
    pub(super) fn is_ambiguous_syntax(&self, meaning: &Meaning<'_>) -> bool {
        self.work.origin == Some(Origin::Entry)
            && self.work.lambdas > 0
            && meaning.binding.as_ref().is_some_and(Binding::is_syntax)
            && !meaning.ident.name().starts_with("def")
            && self.is_provisional(meaning)
    }

    /// Expands an [ambiguous](Self::is_ambiguous_syntax) form as syntax and as a call. If it can be
    /// either, it is the call once a procedure has been defined under the name.
    pub(super) fn syntax_or_call(&mut self, form: &Syntax, meaning: &Meaning<'_>) -> Result<Expr> {
        if self.work.reading_as_calls {
            return self.call(form);
        }
        let as_syntax = self.attempt(|this| this.use_of_syntax(form, meaning));
        if self.request.is_some() || as_syntax.as_ref().is_err_and(|error| error.kind != ErrorKind::Syntax) {
            return as_syntax;
        }
        self.work.reading_as_calls = true;
        let as_call = self.attempt(|this| this.call(form));
        self.work.reading_as_calls = false;
        if self.request.is_some() {
            return as_call;
        }
        let global = self.variable(meaning.module, meaning.ident);
        // A definition of the name would have hidden the syntax, so this overwrites none.
        self.work.copies.push(Expr::Define(global, Box::new(Expr::Const(Datum::Bool(false))), form.span));
        let is_defined = Expr::Global(global, form.span);
        match (as_syntax, as_call) {
            (as_syntax, Err(_)) => as_syntax,
            (Ok(as_syntax), Ok(as_call)) => Ok(tree::branch(is_defined, as_call, as_syntax)),
            (Err(error), Ok(as_call)) => {
                let message = Expr::Const(Datum::String(error.message.into()));
                Ok(tree::branch(is_defined, as_call, self.system_call("error", vec![message], form.span)))
            }
        }
    }

    /// Runs `expand`, and leaves the unit fit to go on even if that fails.
    fn attempt(&mut self, expand: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let (place, lambdas, depth) = (self.here(), self.work.lambdas, self.work.budget.depth());
        let result = expand(self);
        while self.here().scopes > place.scopes {
            self.work.scopes.close();
        }
        self.work.lambdas = lambdas;
        self.work.budget.ascend(self.work.budget.depth().saturating_sub(depth));
        result
    }
}
