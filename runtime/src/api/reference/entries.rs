//! Gathering documentation from where each name is declared.

use std::path::Path;

use rustc_hash::FxHashMap;
use sakiyomi_bytecode::ast::{Clause, Expr, Local, Unit};
use sakiyomi_bytecode::expander::{self, Config, Expander};

use super::Entry;
use crate::api::builder::{LIBRARIES, SYSTEM_SOURCES};
use crate::library::primitives::{self, SECTIONS};
use crate::vm::deep_stack::with_room_to_recurse;
use crate::vm::link::describe_builtins;
use crate::vm::machine::control::CONTROLS;
use crate::vm::primitive::{Parameter, Primitive, Shape, Usage};

/// Every documented name that a library exports, section by section.
pub fn entries() -> Vec<Entry> {
    let mut expander = Expander::new(Config {
        primitives: describe_builtins(primitives::all()),
        system_sources: SYSTEM_SOURCES,
        libraries: LIBRARIES.to_vec(),
        ..Config::default()
    });
    let (unit, faults) = with_room_to_recurse(|| expander.check_system()).unwrap_or_default();
    debug_assert!(faults.is_empty(), "the system's sources are at fault: {faults:?}");
    let definitions = Definitions::new(&expander, &unit);

    let syntax = expander::keywords().map(|(name, usage, meaning)| entry("Syntax", name, usage, meaning));
    let controls = CONTROLS.iter().map(|it| entry("Control", it.name, it.usage, it.documentation));
    let primitives = primitives().map(|(section, primitive)| primitive_entry(section, primitive));
    let scheme =
        SYSTEM_SOURCES.iter().chain(LIBRARIES).flat_map(|(path, text)| definitions.entries(path, text));
    let all =
        syntax.chain(controls).chain(primitives).chain(scheme).filter(|entry| !entry.name.starts_with('%'));
    let mut entries: Vec<Entry> = all
        .map(|entry| Entry { libraries: expander.libraries_exporting(&entry.name), ..entry })
        .filter(|entry| !entry.libraries.is_empty() && !entry.meaning.is_empty())
        .collect();

    // A section that has both primitives and Scheme stands where it first appears.
    let sections: Vec<String> = entries.iter().map(|entry| entry.section.clone()).collect();
    entries.sort_by_cached_key(|entry| sections.iter().position(|section| *section == entry.section));
    entries
}

fn entry(section: &str, name: &str, form: &str, meaning: &str) -> Entry {
    Entry {
        name: name.to_owned(),
        section: section.to_owned(),
        forms: vec![form.to_owned()],
        libraries: Vec::new(),
        meaning: meaning.trim().to_owned(),
        arguments: Vec::new(),
    }
}

fn form(name: &str, parameters: impl IntoIterator<Item = String>) -> String {
    format!("({})", [name.to_owned()].into_iter().chain(parameters).collect::<Vec<_>>().join(" "))
}

/// Each with its section, in the order of their numbers.
fn primitives() -> impl Iterator<Item = (&'static str, &'static Primitive)> {
    SECTIONS.iter().flat_map(|(section, all)| all.iter().map(|primitive| (*section, primitive)))
}

fn name_of(parameter: &Parameter) -> String {
    parameter.name.trim_matches('_').replace('_', "-")
}

fn primitive_form(name: &str, primitive: &Primitive) -> String {
    let written = primitive.parameters.iter().map(|parameter| match parameter.shape {
        Shape::Required => name_of(parameter),
        Shape::Optional => format!("[{}]", name_of(parameter)),
        Shape::Rest => format!("{} ...", name_of(parameter)),
    });
    form(name, written)
}

fn primitive_entry(section: &str, primitive: &Primitive) -> Entry {
    let describe = |parameter: &Parameter| match parameter.expected {
        "any value" => format!("`{}`", name_of(parameter)),
        expected => format!("`{}` ({expected})", name_of(parameter)),
    };
    let uses = [
        (Usage::Touched, "Touches"),
        (Usage::Read, "Reads"),
        (Usage::Written, "Writes"),
        (Usage::WrittenPair, "Writes"),
    ];
    let arguments = uses.into_iter().filter_map(|(usage, verb)| {
        let used = primitive.parameters.iter().filter(|parameter| parameter.usage == usage);
        let used: Vec<String> = used.map(describe).collect();
        (!used.is_empty()).then(|| format!("{verb} {}.", used.join(", ")))
    });
    let entry =
        entry(section, primitive.name, &primitive_form(primitive.name, primitive), primitive.documentation);
    Entry { arguments: arguments.collect(), ..entry }
}

/// The system's Scheme after expansion, where a procedure shows its parameters even if a macro made it.
struct Definitions<'a> {
    expander: &'a Expander,
    unit: &'a Unit,
    values: FxHashMap<&'a str, &'a Expr>,
}

impl<'a> Definitions<'a> {
    fn new(expander: &'a Expander, unit: &'a Unit) -> Definitions<'a> {
        let values = unit.forms.iter().filter_map(|form| match form {
            Expr::Define(global, value, _) => Some((&*expander.globals()[global.0 as usize].name, &**value)),
            _ => None,
        });
        Definitions { expander, unit, values: values.collect() }
    }

    /// The definitions in `text` that follow `;;>` lines. A first such line that is a use of the
    /// name, as a macro needs, is its form.
    fn entries(&self, path: &str, text: &str) -> Vec<Entry> {
        let (mut entries, mut comment) = (Vec::new(), Vec::new());
        for line in text.lines().map(str::trim) {
            if let Some(words) = line.strip_prefix(";;>") {
                comment.push(words.trim());
            } else if !comment.is_empty() && !line.starts_with(';') {
                let name =
                    line.split([' ', '(', ')']).filter(|word| !word.is_empty()).nth(1).unwrap_or_default();
                let has_form = comment[0].starts_with(&format!("({name}")) && comment[0].ends_with(')');
                let forms =
                    if has_form { vec![comment.remove(0).to_owned()] } else { self.forms(name, name) };
                entries.push(Entry { forms, ..entry(&heading(path), name, name, &comment.join(" ")) });
                comment.clear();
            }
        }
        entries
    }

    /// How `name` is called, given that it has the value of `variable`.
    fn forms(&self, name: &str, variable: &str) -> Vec<String> {
        let local = |local: &Local| self.unit.locals[local.0 as usize].name.to_string();
        let call = |clause: &Clause| {
            let rest = clause.rest.iter().map(|rest| format!("{} ...", local(rest)));
            form(name, clause.params.iter().map(local).chain(rest))
        };
        match self.values.get(variable) {
            Some(Expr::Lambda(lambda)) => lambda.clauses.iter().map(call).collect(),
            Some(Expr::Global(other, _)) => self.forms(name, &self.expander.globals()[other.0 as usize].name),
            Some(Expr::Primitive(number)) => {
                let original = primitives().nth(number.0.into());
                original.map_or_else(
                    || vec![name.to_owned()],
                    |(_, original)| vec![primitive_form(name, original)],
                )
            }
            _ => vec![name.to_owned()],
        }
    }
}

/// `hash-tables.scm` gives "Hash tables", and `bitwise.scm` joins "Bitwise operations".
fn heading(path: &str) -> String {
    let stem = Path::new(path).file_stem().unwrap_or_default().to_string_lossy();
    let mut words = stem.replace('-', " ").replace("srfi", "SRFI");
    words[..1].make_ascii_uppercase();
    let longer = SECTIONS.iter().find(|(section, _)| section.split(' ').next() == Some(&words));
    longer.map_or(words, |(section, _)| (*section).to_owned())
}
