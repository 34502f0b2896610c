//! What a profile calls the objects that tasks wait for or guess wrongly.

use sakiyomi_heap::{Kind, Symbol, Use, Value};

use crate::base::location::locate;
use crate::vm::context::Context;
use crate::vm::link::code::Site;

/// The containers that are built from vectors and records: how their procedures' names begin, and their nouns.
const CONTAINERS: [(&str, &str); 3] = [
    ("hash-table-", "a hash table"),
    ("hashtable-", "a hash table"),
    ("priority-queue-", "a priority queue"),
];
/// How the names end of other procedures that change their first operand, or read a slot of it.
const ACCESSORS: [&str; 6] = ["-ref", "-set!", "-fill!", "-copy!", "set-car!", "set-cdr!"];

impl Context {
    /// The variable or the public primitive that the instruction at `site` uses.
    pub(super) fn subject_at(&self, site: &Site) -> Option<String> {
        let primitive = site.primitive.map(|primitive| primitive.name).filter(|name| !name.starts_with('%'));
        site.resume().global().map(|cell| self.describe(cell)).or(primitive.map(|name| format!("`{name}`")))
    }

    /// `value`, by the variable that it is or that holds it, or else as the user's source refers to it.
    pub(super) fn describe(&self, value: Value) -> String {
        let text = self.text_of_use(value).unwrap_or_default();
        let globals = &mut self.shared.linker.lock().globals;
        if let Some(variable) = globals.find(value) {
            return format!("the variable `{}`", variable.name);
        }
        // If a library assigned it, the text is the user's call of the library.
        if value.is(Kind::Box) && !text.is_empty() && !text.starts_with(['(', '[']) {
            return format!("the local variable `{text}`");
        }
        let (operator, operand) = operator_and_variable(&text);
        let container = CONTAINERS.into_iter().find(|(start, _)| operator.starts_with(start));
        let is_accessed = container.is_some()
            || value.is(Kind::Record)
            || ACCESSORS.into_iter().any(|end| operator.ends_with(end));
        let noun = container.map_or_else(|| noun(value), |(_, noun)| noun.to_owned());
        match globals.holder_of(value).map(|variable| &*variable.name).or(operand.filter(|_| is_accessed)) {
            Some(name) => format!("{noun} in `{name}`"),
            None => noun,
        }
    }

    /// The user's source for the last noted use of `object`, or else for what the frozen task is doing.
    fn text_of_use(&self, object: Value) -> Option<String> {
        let profiler = self.shared.profiler.as_ref()?;
        let noted = [Use::Write, Use::Read].map(|purpose| profiler.record().blame.last_use(object, purpose));
        let span = noted[0].or(noted[1]).or_else(|| self.users_span(self.task.chain, self.task.resets));
        let location = locate(self.shared.expander.lock().sources(), span)?;
        location.text.get(location.range).map(str::to_owned)
    }
}

/// The operator of a call, and the variable that its first operand is, or is a part of.
fn operator_and_variable(call: &str) -> (&str, Option<&str>) {
    let mut words = call.split_whitespace();
    let operator = words.next().unwrap_or_default().trim_start_matches(['(', '[']);
    let operand = words.find(|word| !word.starts_with(['(', '[']) || word.ends_with([')', ']']));
    let is_name = |word: &&str| word.starts_with(|first: char| first.is_alphabetic() || first == '*');
    (operator, operand.filter(is_name).map(|word| word.trim_end_matches([')', ']'])))
}

fn noun(value: Value) -> String {
    let Some(object) = value.as_object() else { return "a pair".to_owned() };
    if let Some(record_type) = object.record_type().and_then(Value::as_object) {
        let name = record_type.fields()[0].as_symbol();
        let name = name.as_ref().map_or("", Symbol::text);
        return format!("a record of type `{}`", name.trim_start_matches('%'));
    }
    let noun = match object.kind() {
        Kind::Box => "a local variable",
        Kind::Vector => "a vector",
        Kind::String => "a string",
        Kind::Bytevector => "a bytevector",
        Kind::Port => "a port",
        _ => "an object",
    };
    noun.to_owned()
}
