//! Finding and expanding libraries.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::dialects::library_advice;
use super::keyword::{Form, Keyword};
use super::scope::{Binding, Exports, Found, Module, ModuleId, Place};
use super::syntax::{Ident, Syntax};
use super::{Expander, Result, tree};
use crate::ast::Expr;
use crate::datum::Datum;
use crate::error::CompileError;
use crate::source::Span;

const EXTENSIONS: [&str; 3] = ["sld", "scm", "sls"];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct LibraryName(Vec<Arc<str>>);

impl LibraryName {
    pub fn parse(syntax: &Syntax) -> Result<Self> {
        let part = |part: &Syntax| match part.datum() {
            Some(Datum::Number(number)) => number.to_i64().filter(|&n| n >= 0).map(|n| n.to_string().into()),
            _ => part.name().cloned(),
        };
        let parts = (syntax.is_list() && !syntax.is_null()).then(|| syntax.items().map(part).collect());
        parts.flatten().map(Self).ok_or_else(|| {
            let message = format!("`{syntax}` is not a library name, which is a list such as (scheme base)");
            CompileError::new(message, syntax.span)
        })
    }

    /// The library that belongs in a file such as `scheme/base.sld`.
    pub fn of_file(path: &str) -> Self {
        Self(path.trim_end_matches(".sld").split('/').map(Arc::from).collect())
    }

    fn file(&self, extension: &str) -> String {
        format!("{}.{extension}", self.0.join("/"))
    }

    fn is_system(&self) -> bool {
        self.0.iter().map(|part| &**part).eq(["saki", "system"])
    }
}

impl fmt::Display for LibraryName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "({})", self.0.join(" "))
    }
}

#[derive(Clone)]
pub(super) enum Library {
    /// Its `define-library` has been seen. It is expanded and run when it is first imported.
    Declared(Arc<[Syntax]>),
    Loaded(Arc<Exports>),
}

/// One entry of an `export` declaration.
pub(super) struct Export {
    inner: Ident,
    pub outer: Arc<str>,
    span: Span,
}

impl Export {
    pub fn parse(syntax: &Syntax) -> Result<Self> {
        let names = match syntax.items().take(4).collect::<Vec<_>>()[..] {
            [_, inner, outer] if syntax.head_name() == Some("rename") => inner.ident().zip(outer.name()),
            _ => syntax.ident().zip(syntax.name()),
        };
        let message = "an export is a name, or (rename inner outer)";
        let (inner, outer) = names.ok_or_else(|| CompileError::new(message, syntax.span))?;
        Ok(Self { inner: inner.clone(), outer: outer.clone(), span: syntax.span })
    }
}

impl Expander {
    pub(super) fn declare_library(&mut self, form: &Form) -> Result<()> {
        let [name, declarations @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        self.set_library(&LibraryName::parse(name)?, Library::Declared(declarations.into()));
        Ok(())
    }

    pub(super) fn library_exists(&self, name: &LibraryName, span: Span) -> bool {
        name.is_system()
            || self.libraries.contains_key(name)
            || self.embedded_file(&name.file("sld")).is_some()
            || self.library_file(name, span).is_some()
    }

    /// The exports of a library that is asked for at `span`. The current unit will run its body,
    /// unless an earlier one has.
    pub(super) fn library(&mut self, name: &LibraryName, span: Span) -> Result<Arc<Exports>> {
        if name.is_system() {
            return Ok(self.system.names.clone());
        }
        if let Some(first) = self.work.loading.iter().position(|loading| loading == name) {
            let cycle: Vec<_> = self.work.loading[first..].iter().map(LibraryName::to_string).collect();
            let message =
                format!("the libraries import one another: {} imports {name}", cycle.join(" imports "));
            return Err(CompileError::new(message, span));
        }
        let library = match self.libraries.get(name) {
            Some(library) => library.clone(),
            None => self.read_library(name, span)?,
        };
        let declarations = match library {
            Library::Loaded(exports) => return Ok(exports),
            Library::Declared(declarations) => declarations,
        };
        self.work.loading.push(name.clone());
        // A library takes several frames of the machine's stack for each one that an expression does.
        self.work.budget.descend(10, span)?;
        let exports = Arc::new(self.expand_library(&declarations)?);
        self.work.budget.ascend(10);
        self.work.loading.pop();
        self.set_library(name, Library::Loaded(exports.clone()));
        Ok(exports)
    }

    pub(super) fn embedded_file(&self, path: &str) -> Option<&'static str> {
        self.config.libraries.iter().find(|(known, _)| *known == path).map(|(_, text)| *text)
    }

    /// Where libraries are looked for: beside the program, on the search path, and beside the file
    /// that asks for one at `span`.
    pub(super) fn search_path(&self, span: Span) -> Vec<&Path> {
        let mut directories = vec![self.program_directory.as_path()];
        directories.extend(self.config.search_paths.iter().map(PathBuf::as_path));
        let own = self.sources.get(span.source).path.as_deref().and_then(Path::parent);
        directories.extend(own.filter(|own| !directories.contains(own)));
        directories
    }

    fn library_file(&self, name: &LibraryName, span: Span) -> Option<PathBuf> {
        let directories = self.search_path(span).into_iter();
        let mut candidates =
            directories.flat_map(|directory| EXTENSIONS.map(|it| directory.join(name.file(it))));
        candidates.find(|path| path.is_file())
    }

    /// Declares the libraries in the file for `name`, and returns that one.
    fn read_library(&mut self, name: &LibraryName, span: Span) -> Result<Library> {
        let file = name.file("sld");
        let source = match self.embedded_file(&file) {
            Some(text) => self.sources.add_system(&file, text),
            None => {
                let path = self.library_file(name, span).ok_or_else(|| self.not_found(name, span))?;
                self.add_file(&path, span)?
            }
        };
        for syntax in self.read_source(source, false)? {
            if syntax.head_name() == Some(Keyword::DefineLibrary.name()) {
                let form = Form::new(Keyword::DefineLibrary, &syntax, &self.work.budget)?;
                let [declared, ..] = &form.operands[..] else { return Err(form.malformed()) };
                if !self.libraries.contains_key(&LibraryName::parse(declared)?) {
                    self.declare_library(&form)?;
                }
            }
        }
        self.libraries.get(name).cloned().ok_or_else(|| {
            let file = &self.sources.get(source).name;
            CompileError::new(format!("{file} has no `define-library` for {name}"), span)
        })
    }

    fn not_found(&self, name: &LibraryName, span: Span) -> CompileError {
        let show =
            |path: &Path| if path.as_os_str().is_empty() { ".".into() } else { path.display().to_string() };
        let directories: Vec<_> = self.search_path(span).into_iter().map(show).collect();
        let note =
            format!("{} is not in {}; -I adds a directory", name.file("sld"), directories.join(" or "));
        let error = CompileError::new(format!("cannot find the library {name}"), span).with_note(None, note);
        match library_advice(&name.0[0]) {
            Some(advice) => error.with_note(None, advice),
            None => error,
        }
    }

    fn expand_library(&mut self, declarations: &[Syntax]) -> Result<Exports> {
        let module = self.add_module(Module { is_library: true, ..Module::default() });
        let (mut exports, mut own_exports, mut body) = (Exports::default(), Vec::new(), Vec::new());
        let mut pending: Vec<_> = declarations.iter().rev().cloned().collect();
        while let Some(declaration) = pending.pop() {
            let form = |keyword| Form::new(keyword, &declaration, &self.work.budget);
            match declaration.head_name() {
                Some("import") => self.import(&form(Keyword::Import)?, module)?,
                Some("begin") => body.extend(form(Keyword::Begin)?.operands),
                Some("include") => body.extend(self.include(&form(Keyword::Include)?)?),
                Some("include-ci") => body.extend(self.include(&form(Keyword::IncludeCi)?)?),
                Some("include-library-declarations") => {
                    pending.extend(self.include(&form(Keyword::Include)?)?.into_iter().rev());
                }
                Some("cond-expand") => {
                    pending.extend(self.cond_expand(&form(Keyword::CondExpand)?)?.into_iter().rev())
                }
                Some("export") => {
                    for export in &form(Keyword::DefineLibrary)?.operands {
                        own_exports.push(Export::parse(export)?);
                    }
                }
                // An extension: it exports all of some import sets, and imports nothing.
                Some("re-export") => {
                    let form = form(Keyword::Import)?;
                    for set in &form.operands {
                        exports.extend(
                            self.import_set(set, &form)?.iter().map(|(name, it)| (name.clone(), it.clone())),
                        );
                    }
                }
                _ => {
                    let error = CompileError::new(
                        format!("`{declaration}` is not a library declaration"),
                        declaration.span,
                    );
                    return Err(error.with_note(None, "the definitions of a library go inside (begin ...)"));
                }
            }
        }
        if !body.is_empty() {
            let forms = self.top_level(module, body)?;
            self.unseal_what_macros_may_assign(module, &forms);
            self.work.library_forms.extend(forms);
        }
        exports.reserve(own_exports.len());
        for export in own_exports {
            let binding = self.exported_binding(&export, module)?;
            if exports.insert(export.outer.clone(), binding.clone()).is_some_and(|other| other != binding) {
                return Err(CompileError::new(
                    format!("`{}` is exported with two meanings", export.outer),
                    export.span,
                ));
            }
        }
        Ok(exports)
    }

    fn exported_binding(&self, export: &Export, module: ModuleId) -> Result<Binding> {
        let Export { inner, span, .. } = export;
        let sees_system = !self.module(module).implicit.is_empty();
        let binding = self.resolve(inner, Place { module, scopes: 0 }).binding;
        binding.or_else(|| sees_system.then(|| self.system.variable(inner.name()))).ok_or_else(|| {
            CompileError::new(
                format!("`{inner}` is exported, but the library neither defines nor imports it"),
                *span,
            )
        })
    }

    /// A macro can carry a `set!` of the library's own variable into a later unit.
    fn unseal_what_macros_may_assign(&mut self, module: ModuleId, forms: &[Expr]) {
        let procedures: FxHashSet<_> = forms.iter().filter_map(tree::defined_procedure).collect();
        let mut exposed = Vec::new();
        for definition in self.module(module).definitions.values() {
            let Binding::Macro(transformer) = &definition.binding else { continue };
            for ident in transformer.introduced() {
                let meaning = self.resolve(ident, Place { module, scopes: 0 });
                if let (Some(Binding::Global(global)), Found::Own) = (meaning.binding, meaning.found) {
                    exposed.extend(Some(global).filter(|it| !procedures.contains(it) && !self.is_final(*it)));
                }
            }
        }
        for global in exposed {
            self.globals[global.0 as usize].sealed = false;
        }
    }
}
