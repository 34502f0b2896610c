//! What may explain a difference between runs, other than a fault in the runtime.

use std::collections::HashSet;
use std::path::Path;
use std::vec::Drain;

use sakiyomi::Builder;
use sakiyomi_bytecode::reader::{self, Atom, Text};
use sakiyomi_bytecode::source::{SourceId, Span};

const CLOCK: &str = "The program reads a clock. That is allowed for only on lines where sequential runs of equal length differ.";
const FILE: &str = "The program may read a file that it has written.";
const REMEDY: &str = "To leave such lines out of the comparison, use --ignore REGEX.";

/// The ways in which a program declares work skippable: the `(saki ...)` library, the names from it
/// that do so, and what may then vary.
const SKIPPABLE: [(&str, &[&str], &str); 4] = [
    (
        "search",
        &["at-least"],
        "The program uses `at-least`. Which branches it prunes may vary, and so may what they print or count.",
    ),
    (
        "memo",
        &["memoize", "define-memoized"],
        "The program uses a memo table. How often its procedure is called may vary.",
    ),
    (
        "graph",
        &["shortest-path", "level-sizes"],
        "The program uses (saki graph). How often it calls its procedures may vary.",
    ),
    ("game", &["best-move"], "The program uses (saki game). How often it calls its procedures may vary."),
];

/// Advice, in lines, for two sequential runs that differ.
pub fn of_sequential_runs(read_clock: bool) -> String {
    format!("{}\n{REMEDY}", if read_clock { CLOCK } else { FILE })
}

/// Advice, in lines, for a run of `file` that differs from the sequential one, if it has a right to.
pub fn of_parallel_run(builder: Builder, file: &Path, read_clock: bool) -> Option<String> {
    let sources = builder.workers(1).build().and_then(|runtime| runtime.program_texts(file));
    // A program that no longer compiles has been changed, and tells nothing about its runs.
    let mut lines = skippable_work(sources.iter().flatten().map(|text| &**text));
    if read_clock {
        lines.push(CLOCK);
    }
    (!lines.is_empty()).then(|| format!("{}\n{REMEDY}", lines.join("\n")))
}

fn skippable_work<'a>(sources: impl IntoIterator<Item = &'a str>) -> Vec<&'static str> {
    let mut mentions = Mentions::default();
    for source in sources {
        let (mut text, mut fold_case) = (Text::new(source, SourceId::default()), false);
        while let Ok(Some(_)) = reader::read(&mut text, &mut mentions, &mut fold_case) {}
    }
    // An import may have given the name a prefix.
    let is_used = |name: &str| mentions.symbols.iter().any(|symbol| symbol.ends_with(name));
    // A program without `import` sees every library, but for the names that it defines itself.
    let is_visible = |library: &str, name: &str| {
        mentions.libraries.contains(library)
            || !mentions.symbols.contains("import") && !mentions.defined.contains(name)
    };
    let found = SKIPPABLE
        .into_iter()
        .filter(|(library, names, _)| names.iter().any(|name| is_used(name) && is_visible(library, name)));
    found.map(|(.., explanation)| explanation).collect()
}

/// What a source mentions outside its comments and strings.
#[derive(Default)]
struct Mentions {
    symbols: HashSet<String>,
    /// The NAME of each `(saki NAME)`.
    libraries: HashSet<String>,
    defined: HashSet<String>,
}

/// The name of a datum that is a symbol, or of the first item of a list.
type Symbol = Option<String>;

impl reader::Builder for Mentions {
    type Value = Symbol;

    fn atom(&mut self, atom: Atom<'_>, _: Span) -> Symbol {
        let Atom::Symbol(name) = atom else { return None };
        self.symbols.insert(name.to_owned());
        Some(name.to_owned())
    }

    fn list(&mut self, items: Drain<'_, Symbol>, _: Option<Symbol>, _: Span) -> Symbol {
        match items.as_slice() {
            [Some(first), Some(name)] if first == "saki" => _ = self.libraries.insert(name.clone()),
            [Some(first), Some(name), ..] if first == "define" => _ = self.defined.insert(name.clone()),
            _ => {}
        }
        items.as_slice().first()?.clone()
    }

    fn vector(&mut self, _: Drain<'_, Symbol>, _: Span) -> Symbol {
        None
    }

    fn cycle(&mut self, _: u32, _: Span) -> Symbol {
        None
    }

    fn labelled(&mut self, _: u32, value: Symbol) -> Symbol {
        value
    }
}

#[cfg(test)]
mod tests {
    use super::skippable_work;

    #[test]
    fn skippable_work_is_named_only_where_it_is_used() {
        for (source, word) in [
            ("(import (saki search)) (at-least 1)", "at-least"),
            ("(import (prefix (saki search) s:)) (s:at-least 1)", "at-least"),
            ("(import (only (saki memo) memoize))", "memo table"),
            ("(define-memoized (f n) n)", "memo table"),
        ] {
            assert!(matches!(skippable_work([source])[..], [line] if line.contains(word)), "{source}");
        }
        for source in ["(import (saki search)) \"at-least\" ; at-least", "(define (at-least n) n)"] {
            assert!(skippable_work([source]).is_empty(), "{source}");
        }
    }
}
