//! Strings.

use std::cmp::Ordering;

use sakiyomi_heap::{Kind, Mutator};

use super::arguments::{Indexed, Known, Read, Text, Written};
use super::characters::{CASE_STEPS, fold_fully};
use super::equivalence::chain;
use super::lists::{List, tabulate};
use super::sequences::{
    Index, Length, append, copy, copy_into, element, fill_span, gather, part, set_element,
};
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, Rest, primitives};

/// A new string, of a length that the program chose.
#[inline(always)]
pub(crate) fn new_string(cx: &mut Context, text: &str) -> Outcome {
    // A short text is not worth counting.
    cx.reserve(if text.len() < 1 << 10 { text.len() } else { text.chars().count() }, size_of::<char>())?;
    Ok(cx.heap_mut().string(text))
}

pub(super) fn folded(text: &[char]) -> impl Iterator<Item = char> {
    text.iter().flat_map(|&character| fold_fully(character))
}

/// An order of strings, and its steps for each character.
type Collation = (fn(&[char], &[char]) -> Ordering, u64);

const EXACTLY: Collation = (Ord::cmp, 1);
const IGNORING_CASE: Collation = (|a, b| folded(a).cmp(folded(b)), 2 * CASE_STEPS);

#[inline(always)]
fn compare(
    cx: &mut Context,
    first: Read<Text>,
    rest: Rest<Read<Text>>,
    (order, steps): Collation,
    holds: fn(Ordering) -> bool,
) -> Outcome {
    chain(cx, first, rest, |cx, a, b| {
        cx.afford(a.0.length().min(b.0.length()) as u64 * steps)?;
        Ok(holds(order(cx.heap().chars(a.0), cx.heap().chars(b.0))))
    })
}

/// A new string of what `change` makes of the text of `string`.
fn recase(
    cx: &mut Context,
    string: Indexed<Text>,
    (start, end): (Option<Index>, Option<Index>),
    change: fn(&[char]) -> String,
) -> Outcome {
    let text = part(cx, string, start, end)?;
    cx.afford(text.length() as u64 * CASE_STEPS)?;
    let changed = change(cx.heap().chars(text));
    new_string(cx, &changed)
}

primitives! {
    /// Whether the value is a string.
    "string?" (_, value: Known) { Ok(value.0.is(Kind::String).into()) }
    /// A new string of the characters.
    "string" (cx, characters: Rest<char>) {
        let characters = characters.values;
        gather::<Text, char>(cx, characters.len(), characters.iter().copied(), Mutator::chars_mut)
    }
    /// A new string of `length` characters, each of them `fill`, or a space.
    "make-string" (cx, length: usize, fill: Option<char>) {
        cx.reserve(length, size_of::<char>())?;
        Ok(cx.heap_mut().make_string(length, fill.unwrap_or(' ')).into())
    }
    /// How many characters the string has.
    "string-length" (_, string: Length<Text>) { Ok(string.0.into()) }
    /// The character at `index`, counting from 0.
    "string-ref" (cx, string: Indexed<Text>, index: Index) { element(cx, string, index) }
    /// Changes the character at `index`.
    "string-set!" as StringSet (cx, string: Written<Text>, index: Index, character: char) {
        set_element(cx, string, index, character.into())
    }
    /// Whether the strings all have the same characters.
    "string=?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, EXACTLY, Ordering::is_eq)
    }
    /// Whether each string sorts before the next, by code points.
    "string<?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, EXACTLY, Ordering::is_lt)
    }
    /// Whether each string sorts after the next, by code points.
    "string>?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, EXACTLY, Ordering::is_gt)
    }
    /// Whether no string sorts after the next, by code points.
    "string<=?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, EXACTLY, Ordering::is_le)
    }
    /// Whether no string sorts before the next, by code points.
    "string>=?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, EXACTLY, Ordering::is_ge)
    }
    /// As `string=?`, after `string-foldcase`.
    "string-ci=?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, IGNORING_CASE, Ordering::is_eq)
    }
    /// As `string<?`, after `string-foldcase`.
    "string-ci<?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, IGNORING_CASE, Ordering::is_lt)
    }
    /// As `string>?`, after `string-foldcase`.
    "string-ci>?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, IGNORING_CASE, Ordering::is_gt)
    }
    /// As `string<=?`, after `string-foldcase`.
    "string-ci<=?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, IGNORING_CASE, Ordering::is_le)
    }
    /// As `string>=?`, after `string-foldcase`.
    "string-ci>=?" (cx, first: Read<Text>, rest: Rest<Read<Text>>) {
        compare(cx, first, rest, IGNORING_CASE, Ordering::is_ge)
    }
    /// A new string of the characters from `start` up to `end` in upper case, which may be longer.
    "string-upcase" (cx, string: Indexed<Text>, start: Option<Index>, end: Option<Index>) {
        recase(cx, string, (start, end), |text| String::from_iter(text).to_uppercase())
    }
    /// A new string of the characters from `start` up to `end` in lower case. A sigma that ends a word
    /// takes its final form.
    "string-downcase" (cx, string: Indexed<Text>, start: Option<Index>, end: Option<Index>) {
        recase(cx, string, (start, end), |text| String::from_iter(text).to_lowercase())
    }
    /// A new string that is the same for all strings that differ only in case.
    "string-foldcase" (cx, string: Indexed<Text>) {
        recase(cx, string, (None, None), |text| folded(text).collect())
    }
    /// A new string of the characters from `start` up to `end`.
    "substring" (cx, string: Indexed<Text>, start: Index, end: Option<Index>) {
        copy(cx, string, Some(start), end)
    }
    /// A new string of the characters of all the strings, in order.
    "string-append" (cx, strings: Rest<Read<Text>>) { append(cx, strings) }
    /// A new list of the characters from `start` up to `end`.
    "string->list" (cx, string: Indexed<Text>, start: Option<Index>, end: Option<Index>) {
        let text = part(cx, string, start, end)?;
        tabulate(cx, text.length(), |heap, index| heap.chars(text)[index].into())
    }
    /// A new string of the list's elements, which must be characters.
    "list->string" (cx, list: List) {
        gather::<Text, char>(cx, list.length, list.items(), Mutator::chars_mut)
    }
    /// A new string of the characters from `start` up to `end`.
    "string-copy" (cx, string: Indexed<Text>, start: Option<Index>, end: Option<Index>) {
        copy(cx, string, start, end)
    }
    /// Copies the characters of `from` between `start` and `end` into `to` at index `at`; the two may
    /// overlap.
    "string-copy!" (cx, to: Written<Text>, at: Index, from: Indexed<Text>,
                    start: Option<Index>, end: Option<Index>) {
        copy_into(cx, (to, at), from, start, end)
    }
    /// Changes each character from `start` up to `end` to `fill`.
    "string-fill!" (cx, string: Written<Text>, fill: char, start: Option<Index>, end: Option<Index>) {
        fill_span(cx, string, fill.into(), start, end)
    }
}
