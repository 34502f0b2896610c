//! Symbols.

use std::borrow::Cow;
use std::sync::atomic::Ordering;

use sakiyomi_heap::Symbol;

use super::arguments::{Known, argument};
use super::declare::{Rest, primitives};
use super::equivalence::chain;
use super::strings::new_string;
use crate::context::Context;
use crate::signal::{Reason, Signal};

/// The name that `symbol` prints as. A gensym is numbered when its name is first asked for, which
/// only the mandatory task may do, so that every run numbers it alike.
pub(crate) fn symbol_name(cx: &Context, symbol: Symbol) -> Result<Cow<'static, str>, Signal> {
    if symbol.name_hash().is_some() {
        return Ok(symbol.text().into());
    }
    let number = match symbol.number() {
        Some(number) => number,
        None => {
            cx.turn(Reason::Gensym)?;
            // Relaxed: whatever makes a task mandatory orders it after the last one.
            let number = cx.shared.gensyms.fetch_add(1, Ordering::Relaxed) + 1;
            symbol.set_number(number);
            number
        }
    };
    Ok(format!("{}{number}", symbol.text()).into())
}

/// What a gensym's name starts with.
struct Prefix(Cow<'static, str>);

argument!(Prefix, Read, "a string or a symbol", |cx, value| match value.as_symbol() {
    Some(symbol) => Some(Prefix(symbol.text().into())),
    None => String::convert(cx, value)?.map(|text| Prefix(text.into())),
});

primitives! {
    /// Whether the value is a symbol.
    "symbol?" (_, value: Known) { Ok(value.0.as_symbol().is_some().into()) }
    /// Whether all the symbols are the same.
    "symbol=?" (cx, first: Symbol, rest: Rest<Symbol>) { chain(cx, first, rest, |_, a, b| Ok(a == b)) }
    /// A new string of the symbol's name.
    "symbol->string" (cx, symbol: Symbol) {
        let name = symbol_name(cx, symbol)?;
        new_string(cx, &name)
    }
    /// The symbol with this name.
    "string->symbol" (cx, name: String) {
        cx.reserve(name.len(), 1)?;
        Ok(cx.heap.intern(&name))
    }
    /// A symbol unlike any other, named by the prefix (or `g`) and a number that it gets when first printed.
    "gensym" (cx, prefix: Option<Prefix>) {
        let prefix = prefix.as_ref().map(|prefix| &*prefix.0);
        cx.reserve(prefix.map_or(0, str::len), 1)?;
        Ok(cx.heap.gensym(prefix))
    }
}
