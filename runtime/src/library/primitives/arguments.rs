//! The types of arguments that many primitives take.

use sakiyomi_heap::{Closure, Kind, Object, Pair, Reading, Symbol, Value, Writing};

use crate::base::signal::Signal;
use crate::vm::context::Context;
use crate::vm::effort::ROUND;
use crate::vm::primitive::{Argument, Usage};

/// Implements [`Argument`] from a function of the context and the value.
macro_rules! argument {
    ($type:ty, $usage:ident, $expected:literal, |$cx:pat_param, $value:ident| $convert:expr) => {
        impl $crate::vm::primitive::Argument for $type {
            const USAGE: $crate::vm::primitive::Usage = $crate::vm::primitive::Usage::$usage;
            const EXPECTED: &'static str = $expected;

            #[inline(always)]
            fn convert(
                $cx: &mut $crate::vm::context::Context,
                $value: sakiyomi_heap::Value,
            ) -> Result<Option<Self>, $crate::base::signal::Signal> {
                Ok($convert)
            }
        }
    };
}
pub(crate) use argument;

/// Any value, once it is known.
pub(crate) struct Known(pub Value);

argument!(Value, Stored, "any value", |_, value| Some(value));
argument!(Known, Touched, "any value", |_, value| Some(Known(value)));
argument!(Pair, Touched, "a pair", |_, value| value.as_pair());
argument!(Closure, Touched, "a procedure", |_, value| value.as_closure());
argument!(Symbol, Touched, "a symbol", |_, value| value.as_symbol());
argument!(char, Touched, "a character", |_, value| value.as_char());
argument!(i64, Touched, "a small exact integer", |_, value| value.as_fixnum());
argument!(u8, Touched, "a byte", |_, value| value.as_fixnum().and_then(|number| number.try_into().ok()));
argument!(usize, Touched, "an index or a count", |_, value| value
    .as_fixnum()
    .and_then(|number| number.try_into().ok()));

/// Names a mutable kind of object, for [`Read`] and [`Written`].
pub(crate) trait Mutable {
    const KIND: Kind;
    const NOUN: &'static str;
}

macro_rules! mutable {
    ($($name:ident = $kind:ident, $noun:literal;)*) => {$(
        #[derive(Clone, Copy)]
        pub(crate) enum $name {}

        impl Mutable for $name {
            const KIND: Kind = Kind::$kind;
            const NOUN: &'static str = $noun;
        }
    )*};
}

mutable! {
    Vector = Vector, "a vector";
    Text = String, "a string";
    Bytes = Bytevector, "a bytevector";
    Cell = Box, "a box";
}

/// An object whose whole contents are read.
#[derive(Clone, Copy)]
pub(crate) struct Read<T>(pub Reading, std::marker::PhantomData<T>);

/// An object of which some elements are read. A task that runs ahead then depends on those alone.
pub(crate) struct Indexed<T>(pub Object, std::marker::PhantomData<T>);

/// An object whose contents are written.
pub(crate) struct Written<T>(pub Writing, std::marker::PhantomData<T>);

impl<T: Mutable> Argument for Read<T> {
    const USAGE: Usage = Usage::Read;
    const EXPECTED: &'static str = T::NOUN;

    #[inline(always)]
    fn convert(cx: &mut Context, value: Value) -> Result<Option<Self>, Signal> {
        let Some(object) = value.as_kind(T::KIND) else { return Ok(None) };
        Ok(Some(Read(cx.heap().read(object)?, std::marker::PhantomData)))
    }
}

impl<T: Mutable> Argument for Indexed<T> {
    const USAGE: Usage = Usage::Read;
    const EXPECTED: &'static str = T::NOUN;

    #[inline(always)]
    fn convert(_: &mut Context, value: Value) -> Result<Option<Self>, Signal> {
        Ok(value.as_kind(T::KIND).map(|object| Indexed(object, std::marker::PhantomData)))
    }
}

impl<T: Mutable> Argument for Written<T> {
    const USAGE: Usage = Usage::Written;
    const EXPECTED: &'static str = T::NOUN;

    #[inline(always)]
    fn convert(cx: &mut Context, value: Value) -> Result<Option<Self>, Signal> {
        let Some(object) = value.as_kind(T::KIND) else { return Ok(None) };
        Ok(Some(Written(cx.heap_mut().write(object)?, std::marker::PhantomData)))
    }
}

/// The characters of a string, copied.
impl Argument for String {
    const USAGE: Usage = Usage::Read;
    const EXPECTED: &'static str = Text::NOUN;

    fn convert(cx: &mut Context, value: Value) -> Result<Option<Self>, Signal> {
        let Some(text) = Read::<Text>::convert(cx, value)? else { return Ok(None) };
        cx.afford(text.0.length() as u64 * ROUND)?;
        Ok(Some(cx.heap().chars(text.0).iter().collect()))
    }
}
