//! Which values are printed with others inside them.

use sakiyomi_heap::{Kind, Object, Value};

use crate::base::signal::Signal;
use crate::vm::context::Context;

pub(super) struct Layout {
    /// Without the customary angle brackets.
    pub name: String,
    /// A list of symbols.
    pub fields: Value,
    /// The system's own types, whose names start with `%`, hide their fields: those of a hash
    /// table, for one, depend on addresses.
    pub is_opaque: bool,
}

pub(super) fn type_layout(record_type: Object) -> Option<Layout> {
    let &[name, fields, ..] = record_type.fields() else { return None };
    let name = name.as_symbol()?;
    let name = name.text();
    let name = name.strip_prefix('<').and_then(|name| name.strip_suffix('>')).unwrap_or(name);
    let hidden = name.strip_prefix('%');
    Some(Layout { name: hidden.unwrap_or(name).to_owned(), fields, is_opaque: hidden.is_some() })
}

pub(super) fn record_layout(record: Value) -> Option<Layout> {
    type_layout(record.as_object()?.record_type()?.known().ok()?.as_kind(Kind::RecordType)?)
}

pub(super) fn is_compound(value: Value) -> bool {
    match value.as_object().map(Object::kind) {
        Some(Kind::Vector | Kind::Box | Kind::Values) => true,
        Some(Kind::Record) => record_layout(value).is_some_and(|layout| !layout.is_opaque),
        _ => value.as_pair().is_some(),
    }
}

/// Part `index` of a compound value, once it is known, or `None` past the last.
pub(super) fn part(cx: &Context, whole: Value, index: usize) -> Result<Option<Value>, Signal> {
    let part = match whole.as_object() {
        None => whole.as_pair().and_then(|pair| [pair.car(), pair.cdr()].get(index).copied()),
        Some(object) if object.is(Kind::Values) => object.fields().get(index).copied(),
        Some(object) => {
            let slot = index + usize::from(object.is(Kind::Record));
            (slot < object.length()).then(|| cx.heap().load(object, slot)).transpose()?
        }
    };
    Ok(part.map(Value::known).transpose()?)
}
