//! Symbols.

use std::borrow::Cow;

use sakiyomi_heap::Symbol;

use super::arguments::{Known, argument};
use super::equivalence::chain;
use super::strings::new_string;
use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::primitive::{Rest, primitives};

/// The name that `symbol` prints as. A gensym is numbered when its name is first asked for, which
/// only the mandatory task may do, so that every run numbers it alike.
#[inline]
pub(crate) fn symbol_name<'a>(cx: &Context, symbol: &'a Symbol) -> Result<Cow<'a, str>, Signal> {
    if symbol.name_hash().is_some() {
        return Ok(symbol.text().into());
    }
    gensym_name(cx, symbol).map(Cow::from)
}

#[cold]
fn gensym_name(cx: &Context, symbol: &Symbol) -> Result<String, Signal> {
    let number = match symbol.number() {
        Some(number) => number,
        None => {
            let number = cx.number_for_gensym()?;
            symbol.set_number(number);
            number
        }
    };
    Ok(format!("{}{number}", symbol.text()))
}

/// What a gensym's name starts with.
struct Prefix(String);

argument!(Prefix, Read, "a string or a symbol", |cx, value| match value.as_symbol() {
    Some(symbol) => Some(Prefix(symbol.text().into())),
    None => String::convert(cx, value)?.map(Prefix),
});

primitives! {
    /// Whether the value is a symbol.
    "symbol?" (_, value: Known) { Ok(value.0.as_symbol().is_some().into()) }
    /// Whether all the symbols are the same.
    "symbol=?" (cx, first: Symbol, rest: Rest<Symbol>) { chain(cx, first, rest, |_, a, b| Ok(a == b)) }
    /// A new string of the symbol's name.
    "symbol->string" (cx, symbol: Symbol) {
        let name = symbol_name(cx, &symbol)?;
        new_string(cx, &name)
    }
    /// The symbol with this name.
    "string->symbol" (cx, name: String) {
        cx.reserve(name.len(), 1)?;
        Ok(cx.heap_mut().intern(&name))
    }
    /// A symbol unlike any other, named by the prefix (or `g`) and a number that it gets when first printed.
    "gensym" (cx, prefix: Option<Prefix>) {
        let prefix = prefix.as_ref().map(|prefix| &*prefix.0);
        cx.reserve(prefix.map_or(0, str::len), 1)?;
        Ok(cx.heap_mut().gensym(prefix))
    }
}
