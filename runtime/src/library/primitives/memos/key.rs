//! The arguments of a call, flattened to integers that are the same only if those are `equal?`.

use sakiyomi_heap::{Kind, Object, Value};
use smallvec::SmallVec;

use super::super::hashes::Hash;
use crate::base::signal::Signal;
use crate::vm::context::Context;

/// A longer key is not worth copying, and may be circular.
const MOST_WORDS: usize = 256;
/// The bits of a code, below its leading 1; and those in it that give the length of one integer.
const CODE_BITS: u32 = 59;
const LENGTH_BITS: u32 = 6;
/// The bits of a word that hold data, above those that say what it is.
const DATA_BITS: u32 = 56;
const SORT_BITS: u32 = 4;

/// What a word starts.
#[derive(Clone, Copy)]
enum Sort {
    Integer,
    Immediate,
    List,
    Tail,
    Vector,
    String,
    Bytevector,
    Symbol,
    Wide,
    Flonum,
    Bignum,
    Ratio,
    Complex,
}

#[derive(Clone, Copy)]
pub(super) struct Key<'a> {
    /// If it is positive it stands for a few small integers, and there are no words. Otherwise it is their hash.
    pub code: i64,
    pub words: &'a [i64],
}

/// Where the words of a key are kept.
#[derive(Default)]
pub(super) struct Words(SmallVec<[i64; 32]>);

/// The code that stands for `arguments`, if they are small integers.
#[inline(always)]
fn exact_code(arguments: &[Value]) -> Option<i64> {
    let (mut code, mut used) = (1_u64, 0);
    for argument in arguments {
        let number = argument.as_fixnum()?;
        let folded = (number << 1 ^ number >> 63) as u64;
        let length = u64::BITS - folded.leading_zeros();
        used += length + LENGTH_BITS;
        if used > CODE_BITS {
            return None;
        }
        code = (code << length | folded) << LENGTH_BITS | u64::from(length);
    }
    Some(code as i64)
}

impl Words {
    /// `None` if the arguments are too large, or have a part that is compared by its identity.
    #[inline(always)]
    pub fn key(&mut self, cx: &Context, arguments: &[Value]) -> Result<Option<Key<'_>>, Signal> {
        let code = match exact_code(arguments) {
            None => self.flatten(cx, arguments)?,
            code => code,
        };
        Ok(code.map(|code| Key { code, words: &self.0 }))
    }

    #[inline(never)]
    fn flatten(&mut self, cx: &Context, arguments: &[Value]) -> Result<Option<i64>, Signal> {
        if arguments.len() > MOST_WORDS {
            return Ok(None);
        }
        let known = arguments.iter().map(|argument| argument.known());
        let arguments = known.collect::<Result<SmallVec<[Value; 8]>, _>>()?;
        if let Some(code) = exact_code(&arguments) {
            return Ok(Some(code));
        }
        let is_flat = self.add_all(cx, &arguments)?;
        Ok(is_flat.then(|| !(Hash::EMPTY.and_all(self.0.iter().map(|&word| word as u64)).bits() >> 4) as i64))
    }

    fn add_all(&mut self, cx: &Context, values: &[Value]) -> Result<bool, Signal> {
        for &value in values {
            if !self.add(cx, value)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// False if `value` cannot be flattened.
    fn add(&mut self, cx: &Context, value: Value) -> Result<bool, Signal> {
        let mut value = value.known()?;
        if self.0.len() >= MOST_WORDS {
            return Ok(false);
        }
        if let Some(number) = value.as_fixnum() {
            if number.unsigned_abs() >> DATA_BITS == 0 {
                self.start(Sort::Integer, number);
            } else {
                self.add_digits(Sort::Wide, false, &[number as u64]);
            }
        } else if !value.is_pointer() {
            self.start(Sort::Immediate, value.bits() as i64);
        } else if let Some(number) = value.as_flonum() {
            self.add_digits(Sort::Flonum, false, &[number.to_bits()]);
        } else if let Some(object) = value.as_object() {
            return self.add_object(cx, object);
        } else if value.as_pair().is_some() {
            self.start(Sort::List, 0);
            while let Some(pair) = value.as_pair() {
                if !self.add(cx, pair.car())? {
                    return Ok(false);
                }
                value = pair.cdr().known()?;
            }
            self.start(Sort::Tail, 0);
            return self.add(cx, value);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn add_object(&mut self, cx: &Context, object: Object) -> Result<bool, Signal> {
        let (heap, value) = (cx.heap(), Value::from(object));
        if object.length() > MOST_WORDS {
            return Ok(false);
        }
        match object.kind() {
            Kind::Vector => {
                self.start(Sort::Vector, object.length() as i64);
                return self.add_all(cx, heap.values(heap.read(object)?));
            }
            Kind::Ratio | Kind::Complex => {
                self.start(if object.is(Kind::Ratio) { Sort::Ratio } else { Sort::Complex }, 0);
                return self.add_all(cx, object.fields());
            }
            Kind::String => self.add_packed(Sort::String, heap.chars(heap.read(object)?), 21),
            Kind::Bytevector => self.add_packed(Sort::Bytevector, heap.bytes(heap.read(object)?), 8),
            _ if let Some((negative, digits)) = value.digits() => {
                self.add_digits(Sort::Bignum, negative, digits)
            }
            _ => {
                let interned = value.as_symbol().filter(|symbol| symbol.name_hash().is_some());
                let Some(symbol) = interned.filter(|symbol| symbol.text().len() <= MOST_WORDS) else {
                    return Ok(false);
                };
                self.add_packed(Sort::Symbol, symbol.text().as_bytes(), 8);
            }
        }
        Ok(true)
    }

    fn start(&mut self, sort: Sort, data: i64) {
        self.0.push(data << SORT_BITS | sort as i64);
    }

    fn add_digits(&mut self, sort: Sort, negative: bool, digits: &[u64]) {
        self.start(sort, digits.len() as i64 * 2 + i64::from(negative));
        self.0.extend(digits.iter().flat_map(|&digit| [digit as u32, (digit >> 32) as u32].map(i64::from)));
    }

    /// Adds `elements`, each of which has `bits`.
    fn add_packed<T: Copy + Into<u64>>(&mut self, sort: Sort, elements: &[T], bits: u32) {
        self.start(sort, elements.len() as i64);
        let pack = |chunk: &[T]| chunk.iter().fold(0, |word, &element| word << bits | element.into()) as i64;
        self.0.extend(elements.chunks((DATA_BITS / bits) as usize).map(pack));
    }
}
