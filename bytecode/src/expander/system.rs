//! The scope of the implementation: keywords, primitives and the system's Scheme sources.
//!
//! The sources are only indexed at start-up. A definition is read and expanded when a program
//! first needs it, so their size costs next to nothing.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::body::Item;
use super::budget::Budget;
use super::convert::read_at;
use super::forms::record::Record;
use super::journal::Change;
use super::keyword::{Form, Keyword};
use super::rules::Macro;
use super::scope::{Binding, Exports, ModuleId};
use super::syntax::{Ident, Syntax};
use super::{Config, Expander, Result, tree};
use crate::ast::{Expr, Global, Primitive};
use crate::error::CompileError;
use crate::source::{SourceId, SourceMap, Span};

/// A top-level form of the system sources, numbered in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct DefinitionId(usize);

struct SystemDefinition {
    source: SourceId,
    offset: usize,
    /// A unit has it, or is about to.
    demanded: bool,
    transformer: Option<Arc<Macro>>,
}

pub(super) struct System {
    /// What `(saki system)` exports.
    pub names: Arc<Exports>,
    definitions: Vec<SystemDefinition>,
    /// The variables that some definition, perhaps one not yet demanded, assigns.
    assigned: FxHashSet<Arc<str>>,
    /// What is wrong with the sources.
    pub faults: Vec<String>,
}

impl System {
    pub fn new(config: &Config, sources: &mut SourceMap) -> Self {
        let mut index = Index::default();
        index.names.reserve(2 * config.primitives.len());
        for &keyword in Keyword::ALL {
            index.names.insert(keyword.name().into(), Binding::Keyword(keyword));
        }
        for (number, info) in (0..).zip(&config.primitives) {
            index.names.insert(info.name.into(), Binding::Primitive(Primitive(number)));
        }
        let mut set_targets = FxHashSet::default();
        for (name, text) in config.system_sources {
            index.scan(sources.add_system(name, text), sources);
            let assignments = text.match_indices('!').filter(|&(at, _)| text[..at].ends_with("(set"));
            set_targets.extend(assignments.map(|(at, _)| first_word(&text[at + 1..])));
        }
        let Index { names, definitions, mut data, faults } = index;
        data.retain(|name| set_targets.contains(&**name));
        Self { names: Arc::new(names), definitions, assigned: data, faults }
    }

    pub fn find(&self, name: &str) -> Option<&Binding> {
        self.names.get(name)
    }

    /// The variable `name`, which fails when it is used if the system does not define it.
    pub fn variable(&self, name: &str) -> Binding {
        let known = self.find(name).filter(|binding| !binding.is_syntax());
        known.cloned().unwrap_or_else(|| Binding::SystemVariable(name.into(), None))
    }

    pub fn assigns(&self, name: &str) -> bool {
        self.assigned.contains(name)
    }

    pub fn retract(&mut self, definition: DefinitionId) {
        self.definitions[definition.0].demanded = false;
    }
}

#[derive(Default)]
struct Index {
    names: Exports,
    definitions: Vec<SystemDefinition>,
    /// The names defined as `(define name value)`.
    data: FxHashSet<Arc<str>>,
    faults: Vec<String>,
}

impl Index {
    /// Finds the top-level forms, which are those with a bracket in the first column.
    fn scan(&mut self, source: SourceId, sources: &SourceMap) {
        let text = &sources.get(source).text;
        let line_starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1));
        for offset in line_starts.filter(|&offset| text.as_bytes().get(offset) == Some(&b'(')) {
            if let Err(error) = self.add(text, offset, source) {
                let span = Span { source, start: offset as u32, end: offset as u32 };
                self.faults.push(format!("{}: {error}", sources.describe(span)));
            }
        }
    }

    fn add(&mut self, text: &str, offset: usize, source: SourceId) -> Result<()> {
        let id = DefinitionId(self.definitions.len());
        self.definitions.push(SystemDefinition { source, offset, demanded: false, transformer: None });
        let variable = |name: &Arc<str>| Binding::SystemVariable(name.clone(), Some(id));
        let keyword = first_word(&text[offset..]);
        let rest = text[offset + 1..].get(keyword.len()..).unwrap_or("");
        let name = Arc::<str>::from(first_word(rest));
        match keyword {
            "define" => {
                if !rest.trim_start().starts_with('(') {
                    self.data.insert(name.clone());
                }
                self.bind(&name, variable(&name))
            }
            "define-syntax" => self.bind(&name, Binding::SystemMacro(id)),
            "define-record-type" => {
                let budget = Budget::default();
                let form = Form::new(Keyword::DefineRecordType, &read_at(text, offset, source)?, &budget)?;
                let record = Record::parse(&form, &budget)?;
                record
                    .names()
                    .map(|ident| self.bind(ident.name(), variable(ident.name())))
                    .fold(Ok(()), Result::and)
            }
            _ => Err(CompileError::new("only definitions belong in the system sources", None)),
        }
    }

    fn bind(&mut self, name: &Arc<str>, binding: Binding) -> Result<()> {
        if self.names.contains_key(name) {
            return Err(CompileError::new(format!("`{name}` is already defined"), None));
        }
        self.names.insert(name.clone(), binding);
        Ok(())
    }
}

/// It goes by bytes, since every start-up calls it twice for each definition.
fn first_word(text: &str) -> &str {
    let bytes = text.as_bytes();
    let is_gap = |at: usize| matches!(bytes[at], 0..=b' ' | b'(' | b')');
    let start = (0..bytes.len()).find(|&at| !is_gap(at)).unwrap_or(bytes.len());
    let end = (start..bytes.len()).find(|&at| is_gap(at)).unwrap_or(bytes.len());
    &text[start..end]
}

impl Expander {
    /// The global of a system variable. The current unit will define it, unless an earlier one has.
    pub(super) fn system_global(&mut self, name: &Arc<str>, definition: Option<DefinitionId>) -> Global {
        if let Some(id) = definition
            && !std::mem::replace(&mut self.system.definitions[id.0].demanded, true)
        {
            self.journal.push(Change::Demanded(id));
            self.work.demanded.push(id);
        }
        self.variable(ModuleId::SYSTEM, &Ident::symbol(name.clone()))
    }

    fn read_definition(&self, id: DefinitionId) -> Result<Syntax> {
        let SystemDefinition { source, offset, .. } = self.system.definitions[id.0];
        read_at(&self.sources.get(source).text, offset, source)
    }

    pub(super) fn system_macro(&mut self, id: DefinitionId) -> Result<Arc<Macro>> {
        if let Some(transformer) = &self.system.definitions[id.0].transformer {
            return Ok(transformer.clone());
        }
        let form = self.read_definition(id)?;
        let span = form.span;
        let module = std::mem::replace(&mut self.work.module, ModuleId::SYSTEM);
        let scopes = std::mem::take(&mut self.work.scopes);
        let binding = match self.next_item(&mut vec![form])? {
            Some(Item::Macro { name, specification, .. }) => Some(self.transformer(&name, &specification)?),
            _ => None,
        };
        (self.work.module, self.work.scopes) = (module, scopes);
        let Some(Binding::Macro(transformer)) = binding else {
            return Err(CompileError::new("a system macro must be defined with `syntax-rules`", span));
        };
        Ok(self.system.definitions[id.0].transformer.insert(transformer).clone())
    }

    /// Expands what has been demanded, and what that demands in turn, in an order that can be run.
    pub(super) fn system_forms(&mut self) -> Result<Vec<Expr>> {
        let mut expanded = Vec::new();
        while let Some(id) = self.work.demanded.pop() {
            let form = self.read_definition(id)?;
            expanded.push((id, self.top_level(ModuleId::SYSTEM, vec![form])?));
        }
        expanded.sort_by_key(|(id, _)| *id);
        let mut forms: Vec<_> = expanded.into_iter().flat_map(|(_, forms)| forms).collect();

        // An initialiser reaches more globals than any that it needs and that does not need it in
        // turn. Those that reach one another tie, and keep the order of the text.
        let defined = |form: &Expr| if let Expr::Define(global, ..) = form { Some(*global) } else { None };
        let uses: FxHashMap<Global, Vec<Global>> = forms
            .iter()
            .filter_map(|form| Some((defined(form)?, tree::globals_used(form).collect())))
            .collect();
        forms.sort_by_cached_key(|form| {
            let mut reached = FxHashSet::default();
            let mut pending =
                Vec::from_iter(defined(form).filter(|_| tree::defined_procedure(form).is_none()));
            while let Some(global) = pending.pop() {
                if reached.insert(global) {
                    pending.extend(uses.get(&global).into_iter().flatten());
                }
            }
            reached.len()
        });
        Ok(forms)
    }
}
