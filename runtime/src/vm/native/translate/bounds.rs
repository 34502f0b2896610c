//! The least and the most that a fixnum can be, which spares checks of overflow, sign and index.

use cranelift_codegen::ir::condcodes::IntCC;
use sakiyomi_heap::Value;

use crate::vm::link::code::Seen;

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Bounds {
    pub least: i64,
    pub most: i64,
}

/// Wider bounds than these are not worth checking when a frame is resumed.
const WORTH_KEEPING: Bounds = Bounds { least: -1 << 40, most: 1 << 40 };

impl Bounds {
    pub const ANY: Bounds = Bounds { least: Value::FIXNUM_MIN, most: Value::FIXNUM_MAX };
    /// What an operand is guarded to be, until a [large](Seen::LARGE) one is seen.
    pub const SMALL: Bounds = Bounds::below(Seen::LEAST_LARGE);
    pub const LENGTH: Bounds = Bounds::below(1 << u32::BITS);

    /// From 0 up to `limit`, which is left out.
    pub const fn below(limit: i64) -> Bounds {
        Bounds { least: 0, most: limit - 1 }
    }

    pub fn of(value: Value) -> Bounds {
        value.as_fixnum().map_or(Bounds::ANY, |number| Bounds { least: number, most: number })
    }

    pub fn contains(self, other: Bounds) -> bool {
        self.least <= other.least && other.most <= self.most
    }

    pub fn join(self, other: Bounds) -> Bounds {
        Bounds { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    /// What lies within both. If nothing does, the code that follows can never run, and any bounds will do.
    pub fn meet(self, other: Bounds) -> Bounds {
        let both = Bounds { least: self.least.max(other.least), most: self.most.min(other.most) };
        if both.least <= both.most { both } else { self }
    }

    pub fn is_natural(self) -> bool {
        self.least >= 0
    }

    /// These, for a frame that is about to be left.
    pub fn kept(self) -> Bounds {
        if WORTH_KEEPING.contains(self) { self } else { Bounds::ANY }
    }

    /// The bounds of the result of an operation whose extremes lie at its operands' ends. `None` if
    /// that may not be a fixnum.
    pub fn combine(self, other: Bounds, operate: impl Fn(i128, i128) -> i128) -> Option<Bounds> {
        let ends = [self.least, self.most]
            .map(|left| [other.least, other.most].map(|right| operate(left.into(), right.into())));
        let (least, most) = (*ends.as_flattened().iter().min()?, *ends.as_flattened().iter().max()?);
        let result = Bounds { least: least.try_into().ok()?, most: most.try_into().ok()? };
        Bounds::ANY.contains(result).then_some(result)
    }

    /// These, once `condition` has held between their number and one within `other`.
    pub fn given(self, condition: IntCC, other: Bounds) -> Bounds {
        let (Bounds { least, most }, is_exact) = (self, other.least == other.most);
        self.meet(match condition {
            IntCC::Equal => other,
            IntCC::NotEqual if is_exact && least == other.least => Bounds { least: least + 1, most },
            IntCC::NotEqual if is_exact && most == other.most => Bounds { least, most: most - 1 },
            IntCC::SignedLessThan => Bounds { least, most: other.most - 1 },
            IntCC::SignedLessThanOrEqual => Bounds { least, most: other.most },
            IntCC::SignedGreaterThan => Bounds { least: other.least + 1, most },
            IntCC::SignedGreaterThanOrEqual => Bounds { least: other.least, most },
            _ => self,
        })
    }

    /// Those of a bitwise "and".
    pub fn masked(self, other: Bounds) -> Bounds {
        let natural = [self, other].into_iter().filter(|bounds| bounds.is_natural());
        natural.map(|bounds| Bounds { least: 0, ..bounds }).fold(Bounds::ANY, Bounds::meet)
    }

    /// Those of a bitwise "or", inclusive or exclusive.
    pub fn merged(self, other: Bounds) -> Bounds {
        let both = self.join(other);
        if both.is_natural() {
            Bounds::below((both.most as u64 + 1).next_power_of_two() as i64)
        } else {
            Bounds::ANY
        }
    }
}

#[cfg(test)]
mod tests {
    use cranelift_codegen::ir::condcodes::CondCode;

    use super::*;

    /// Every pair of bounds within a small range, with every pair of numbers within them.
    fn cases() -> impl Iterator<Item = ((Bounds, i64), (Bounds, i64))> {
        let within = |least| {
            (least..=4).flat_map(move |most| (least..=most).map(move |n| (Bounds { least, most }, n)))
        };
        let all = move || (-4..=4).flat_map(within);
        all().flat_map(move |left| all().map(move |right| (left, right)))
    }

    #[test]
    fn every_result_lies_within_its_bounds() {
        let has = |bounds: Bounds, number| bounds.contains(Bounds { least: number, most: number });
        for ((left, a), (right, b)) in cases() {
            assert!(has(left.combine(right, |x, y| x * y).unwrap(), a * b));
            assert!(has(left.combine(right, |x, y| x - y).unwrap(), a - b));
            assert!(
                has(left.masked(right), a & b)
                    && has(left.merged(right), a | b)
                    && has(left.merged(right), a ^ b)
            );
            for (condition, holds) in
                [(IntCC::Equal, a == b), (IntCC::SignedLessThan, a < b), (IntCC::SignedGreaterThan, a > b)]
            {
                assert!(has(left.given(if holds { condition } else { condition.complement() }, right), a));
            }
        }
    }

    #[test]
    fn a_result_that_may_overflow_has_none() {
        let one = Bounds::of(Value::wrapping(1));
        assert_eq!(Bounds::ANY.combine(one, |x, y| x + y), None);
        assert!(Bounds::ANY.given(IntCC::SignedLessThan, Bounds::ANY).combine(one, |x, y| x + y).is_some());
        assert!(Bounds::SMALL.combine(Bounds::SMALL, |x, y| x * y).is_some());
    }
}
