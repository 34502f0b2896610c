//! Finding the files of `load`, and reading them in advance.
//!
//! A program that only loads files by name at its top level, and writes none, is known in full before
//! it runs. It is then compiled as one unit, like any other.

use std::path::{Path, PathBuf};

use super::convert::read_all;
use super::scope::{Binding, ModuleId};
use super::syntax::Syntax;
use super::{Expander, Result};
use crate::datum::Datum;
use crate::error::CompileError;

/// More than this may be files that load one another without end.
const MOST_IN_ADVANCE: usize = 200;

/// The file that `(load name)` means when the file `asker` says it. It may be beside that file, and the
/// name may lack an extension. If there is none, it is the name itself.
pub fn file_to_load(name: &str, asker: Option<&Path>) -> PathBuf {
    let folders = [Some(Path::new("")), asker.and_then(Path::parent)].into_iter().flatten();
    let mut candidates =
        folders.flat_map(|folder| ["", ".scm", ".ss"].map(|end| folder.join(format!("{name}{end}"))));
    candidates.find(|path| path.exists() && !path.is_dir()).unwrap_or_else(|| name.into())
}

/// The name in `(load "name")`.
pub(super) fn name_loaded(form: &Syntax) -> Option<&str> {
    match form.items().nth(1)?.datum()? {
        Datum::String(name) if form.head_name() == Some("load") && form.length() == 2 && form.is_list() => {
            Some(name)
        }
        _ => None,
    }
}

impl Expander {
    /// The forms of the file that the top-level `form` loads, if it does and the program is being
    /// expanded whole. After any error the program is expanded again, in stages.
    pub(super) fn load_in_advance(&mut self, form: &Syntax) -> Result<Option<Vec<Syntax>>> {
        let is_whole = self.work.origin.is_none() && self.work.module == ModuleId::PROGRAM;
        let Some(name) = name_loaded(form).filter(|_| is_whole) else { return Ok(None) };
        let operator =
            form.items().next().and_then(Syntax::ident).map(|it| self.resolve(it, self.here()).binding);
        let is_built_in =
            matches!(operator.flatten(), Some(Binding::SystemVariable(it, _)) if &*it == "load");
        let path = file_to_load(name, self.sources.get(form.span.source).path.as_deref());
        // Loaded code sees the implicit libraries, even if the program does not.
        if !is_built_in || !path.is_file() || self.module(ModuleId::PROGRAM).implicit.is_empty() {
            return Ok(None);
        }
        self.work.files_loaded += 1;
        let source = self.sources.add_file(&path)?;
        let text = &self.sources.get(source).text;
        self.work.budget.add_input(text.len());
        let forms = read_all(text, source, false)?;
        if self.work.files_loaded > MOST_IN_ADVANCE || forms.iter().any(|it| it.head_name() == Some("import"))
        {
            return Err(CompileError::new("this file cannot be loaded in advance", form.span));
        }
        Ok(Some(forms))
    }
}
