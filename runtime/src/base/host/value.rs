//! Scheme values as the host owns them.

use std::convert::Infallible;

use super::{Error, ErrorKind, Handle};

/// A copy of a Scheme value. Changing it does not change the original.
///
/// A value that is cyclic, nested more than [`Value::MAX_DEPTH`] deep, or so shared that a copy
/// would be far larger than it is, comes to the host as one [`Value::Handle`].
///
/// ```
/// use sakiyomi_runtime::Value;
///
/// let list = Value::from(vec![1, 2]);
/// assert_eq!(list, Value::List(vec![Value::Integer(1), Value::Integer(2)]));
/// assert_eq!(Vec::<u8>::try_from(list)?, [1, 2]);
/// assert!(u8::try_from(Value::from(256)).is_err());
/// # Ok::<(), sakiyomi_runtime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// What `set!`, a definition and the like return.
    Unspecified,
    /// `#t` or `#f`.
    Bool(bool),
    /// An exact integer.
    Integer(i128),
    /// An inexact real number.
    Float(f64),
    /// A character.
    Char(char),
    /// A string.
    String(String),
    /// A symbol, by its name.
    Symbol(String),
    /// A bytevector.
    Bytevector(Vec<u8>),
    /// A proper list, which may be empty.
    List(Vec<Value>),
    /// A list with something else in place of its final `()`, such as `(a . 1)`.
    Dotted(Vec<Value>, Box<Value>),
    /// A vector.
    Vector(Vec<Value>),
    /// What was returned, if that is not one value.
    Values(Vec<Value>),
    /// Anything else: a procedure, a record, a port, a gensym, or a number that fits no other case.
    Handle(Handle),
}

impl Value {
    /// How deeply copies nest, so that comparing and dropping them can recurse.
    pub const MAX_DEPTH: usize = 200;

    fn mismatch(&self, expected: &str) -> Error {
        let found = match self {
            Value::Unspecified => "no value",
            Value::Bool(_) => "a boolean",
            Value::Integer(integer) => &integer.to_string(),
            Value::Float(float) => &format!("{float:?}"),
            Value::Char(_) => "a character",
            Value::String(_) => "a string",
            Value::Symbol(_) => "a symbol",
            Value::Bytevector(_) => "a bytevector",
            Value::List(_) => "a list",
            Value::Dotted(..) => "a dotted list",
            Value::Vector(_) => "a vector",
            Value::Values(values) => &format!("{} values", values.len()),
            Value::Handle(_) => "an opaque value",
        };
        Error::new(ErrorKind::Conversion, format!("expected {expected}, got {found}"))
    }
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl From<$type> for Value {
            fn from(integer: $type) -> Value {
                Value::Integer(integer as i128)
            }
        }

        impl TryFrom<Value> for $type {
            type Error = Error;

            fn try_from(value: Value) -> Result<$type, Error> {
                let fitting = if let Value::Integer(integer) = value { <$type>::try_from(integer).ok() } else { None };
                fitting.ok_or_else(|| value.mismatch(concat!("an integer that fits ", stringify!($type))))
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 usize);

macro_rules! cases {
    ($($case:ident($type:ty) $noun:literal $(, $also:pat => $converted:expr)?;)*) => {$(
        impl From<$type> for Value {
            fn from(contents: $type) -> Value {
                Value::$case(contents)
            }
        }

        impl TryFrom<Value> for $type {
            type Error = Error;

            fn try_from(value: Value) -> Result<$type, Error> {
                match value {
                    Value::$case(contents) => Ok(contents),
                    $($also => Ok($converted),)?
                    other => Err(other.mismatch($noun)),
                }
            }
        }
    )*};
}

cases! {
    Bool(bool) "a boolean";
    Float(f64) "a float or an integer", Value::Integer(integer) => integer as f64;
    Char(char) "a character";
    String(String) "a string";
    Handle(Handle) "an opaque value";
}

impl From<()> for Value {
    fn from((): ()) -> Value {
        Value::Unspecified
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.to_owned())
    }
}

/// `None` is `#f`.
impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(option: Option<T>) -> Value {
        option.map_or(Value::Bool(false), Into::into)
    }
}

/// Makes a list.
impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        Value::List(items.into_iter().map(Into::into).collect())
    }
}

/// Takes a list, a vector or a bytevector.
impl<T: TryFrom<Value, Error: Into<Error>>> TryFrom<Value> for Vec<T> {
    type Error = Error;

    fn try_from(value: Value) -> Result<Vec<T>, Error> {
        let convert = |item| T::try_from(item).map_err(Into::into);
        match value {
            Value::List(items) | Value::Vector(items) => items.into_iter().map(convert).collect(),
            Value::Bytevector(bytes) => bytes.into_iter().map(Value::from).map(convert).collect(),
            other => Err(other.mismatch("a list or a vector")),
        }
    }
}

impl From<Infallible> for Error {
    fn from(never: Infallible) -> Error {
        match never {}
    }
}
