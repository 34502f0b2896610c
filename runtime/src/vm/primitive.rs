//! How a primitive is declared: once, with everything else derived from its signature.
//!
//! A primitive may be run again after a wait, so it makes every check that can signal before it
//! has any effect. It never collects, so the values that it holds stay valid.

use sakiyomi_heap::Value;

use crate::base::signal::Signal;
use crate::vm::context::Context;

pub(crate) type Outcome = Result<Value, Signal>;

pub(crate) struct Primitive {
    /// A name that starts with `%` is for the system's own Scheme code.
    pub name: &'static str,
    pub documentation: &'static str,
    pub parameters: &'static [Parameter],
    /// The fast path that native code has for it, beside any instruction that stands for it.
    pub intrinsic: Option<Intrinsic>,
    /// It is given as many arguments as the parameters allow.
    pub body: fn(&mut Context, &[Value]) -> Outcome,
}

#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub name: &'static str,
    pub shape: Shape,
    pub usage: Usage,
    /// What it must be, as a noun phrase.
    pub expected: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Required,
    Optional,
    Rest,
}

/// What a primitive does with an argument, and so what a task that runs ahead may wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Usage {
    /// It is only passed on, and may stay a placeholder.
    Stored,
    Touched,
    Read,
    Written,
    /// Pairs have no stamp, so linking such a primitive changes how tasks hand data over.
    WrittenPair,
}

/// A fast path of the native tier. It gives what the primitive's body would, or falls back on it.
#[derive(Clone, Copy)]
pub(crate) enum Intrinsic {
    SquareRoot,
    Inexact,
    RealPart,
    ImaginaryPart,
    BytevectorLength,
    IntegerToChar,
    StringSet,
    CharLess,
    CharAtMost,
    CharGreater,
    CharAtLeast,
    Values,
    ValuesRef,
    Length,
    Memq,
    Assq,
    /// As `Memq` and `Assq`, for a key that is equal only to itself.
    MemberOfAtom,
    AssocOfAtom,
    Equal,
    TrueOfFixnums,
    IsEof,
    ReadChar,
    PeekChar,
    ReadByte,
    WriteChar,
    WriteByte,
    Update,
    DeferRead,
    FinishUpdate,
}

impl Primitive {
    pub fn min_arguments(&self) -> usize {
        self.parameters.iter().filter(|parameter| parameter.shape == Shape::Required).count()
    }

    pub fn writes_pairs(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.usage == Usage::WrittenPair)
    }

    pub fn max_arguments(&self) -> Option<usize> {
        self.parameters
            .iter()
            .all(|parameter| parameter.shape != Shape::Rest)
            .then_some(self.parameters.len())
    }
}

/// A type that one argument is checked against and converted to.
pub(crate) trait Argument: Sized {
    const USAGE: Usage;
    const EXPECTED: &'static str;

    /// `None` if `value` is of another type. It is known, unless the usage is `Stored`.
    fn convert(cx: &mut Context, value: Value) -> Result<Option<Self>, Signal>;

    #[inline(always)]
    fn take(cx: &mut Context, value: Value) -> Result<Self, Signal> {
        let value = if Self::USAGE == Usage::Stored { value } else { value.known()? };
        Self::convert(cx, value)?.ok_or_else(|| Signal::expected(Self::EXPECTED, value))
    }
}

/// A type that takes its share of the arguments from the front of those that remain.
pub(crate) trait Arguments<'a>: Sized {
    type Each: Argument;
    const SHAPE: Shape;

    fn take_from(cx: &mut Context, remaining: &'a [Value]) -> Result<Self, Signal>;
}

impl<T: Argument> Arguments<'_> for T {
    type Each = T;
    const SHAPE: Shape = Shape::Required;

    #[inline(always)]
    fn take_from(cx: &mut Context, remaining: &[Value]) -> Result<T, Signal> {
        T::take(cx, remaining[0])
    }
}

impl<T: Argument> Arguments<'_> for Option<T> {
    type Each = T;
    const SHAPE: Shape = Shape::Optional;

    #[inline(always)]
    fn take_from(cx: &mut Context, remaining: &[Value]) -> Result<Option<T>, Signal> {
        remaining.first().map(|&value| T::take(cx, value)).transpose()
    }
}

/// All further arguments, each of which is a `T`. They are converted as they are asked for.
pub(crate) struct Rest<'a, T> {
    pub values: &'a [Value],
    each: std::marker::PhantomData<T>,
}

impl<T: Argument> Rest<'_, T> {
    #[inline(always)]
    pub fn get(&self, cx: &mut Context, index: usize) -> Result<T, Signal> {
        T::take(cx, self.values[index])
    }
}

impl<'a, T: Argument> Arguments<'a> for Rest<'a, T> {
    type Each = T;
    const SHAPE: Shape = Shape::Rest;

    #[inline(always)]
    fn take_from(_: &mut Context, values: &'a [Value]) -> Result<Self, Signal> {
        Ok(Rest { values, each: std::marker::PhantomData })
    }
}

pub(crate) const fn parameter<'a, T: Arguments<'a>>(name: &'static str) -> Parameter {
    Parameter { name, shape: T::SHAPE, usage: T::Each::USAGE, expected: T::Each::EXPECTED }
}

/// Declares a module's `PRIMITIVES`. Each is `/// Documentation` and then
/// `"name" (cx, parameter: Type, ...) { body }`, where the body gives an [`Outcome`]. An
/// [`Intrinsic`] may follow the name, as in `"sqrt" as SquareRoot (cx, ...)`.
macro_rules! primitives {
    (@intrinsic) => { None };
    (@intrinsic $intrinsic:ident) => { Some($crate::vm::primitive::Intrinsic::$intrinsic) };
    ($($(#[doc = $doc:literal])+ $name:literal $(as $intrinsic:ident)? ($cx:pat $(, $parameter:ident: $type:ty)*) $body:block)*) => {
        pub(crate) const PRIMITIVES: &[$crate::vm::primitive::Primitive] = &[$(
            $crate::vm::primitive::Primitive {
                name: $name,
                documentation: concat!($($doc),+),
                parameters: &[$($crate::vm::primitive::parameter::<$type>(stringify!($parameter))),*],
                intrinsic: $crate::vm::primitive::primitives!(@intrinsic $($intrinsic)?),
                body: |context, _remaining| {
                    context.begin_primitive()?;
                    $(
                        let $parameter = <$type as $crate::vm::primitive::Arguments>::take_from(context, _remaining)?;
                        let _remaining = _remaining.get(1..).unwrap_or_default();
                    )*
                    let $cx = context;
                    $body
                },
            }
        ),*];
    };
}
pub(crate) use primitives;
