//! Characters.

use sakiyomi_heap::Value;
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

use super::arguments::{Known, argument};
use super::equivalence::chain;
use crate::vm::context::Context;
use crate::vm::primitive::{Outcome, Rest, primitives};

/// The one character of a case mapping, if it has just one.
fn single(mut mapping: impl Iterator<Item = char>) -> Option<char> {
    mapping.next().filter(|_| mapping.next().is_none())
}

/// The steps that changing the case of a character may take.
pub(super) const CASE_STEPS: u64 = 64;

/// Unicode's full case folding. Going down, up and down again gives it, but for the dotless i,
/// which must not meet the dotted one, and Cherokee, which folds to upper case.
pub(super) fn fold_fully(character: char) -> impl Iterator<Item = char> {
    let mut folded = ['\0'; 3];
    let mut length = 0;
    let mut push = |part| {
        folded[length] = part;
        length += 1;
    };
    match character {
        '\0'..='\x7F' | '\u{131}' => push(character.to_ascii_lowercase()),
        '\u{13A0}'..='\u{13FD}' | '\u{AB70}'..='\u{ABBF}' => character.to_uppercase().for_each(push),
        _ => {
            character.to_lowercase().flat_map(char::to_uppercase).flat_map(char::to_lowercase).for_each(push)
        }
    }
    folded.into_iter().take(length)
}

/// Unicode's simple mapping to upper case. It is the full one where that is one character, and otherwise
/// exists only for the Greek letters with an iota below, which go to their title case.
fn upcase(character: char) -> char {
    let distance = match character {
        '\u{1F80}'..='\u{1F87}' | '\u{1F90}'..='\u{1F97}' | '\u{1FA0}'..='\u{1FA7}' => 8,
        '\u{1FB3}' | '\u{1FC3}' | '\u{1FF3}' => 9,
        _ => return single(character.to_uppercase()).unwrap_or(character),
    };
    char::from_u32(u32::from(character) + distance).unwrap_or(character)
}

/// Case folding that gives one character.
fn fold(character: char) -> char {
    single(fold_fully(character)).or_else(|| single(character.to_lowercase())).unwrap_or(character)
}

fn is_digit(character: char) -> bool {
    character.is_ascii_digit()
        || (!character.is_ascii() && character.general_category() == GeneralCategory::DecimalNumber)
}

/// Unicode keeps each script's decimal digits together and in order, from zero.
fn digit_value(character: char) -> Option<usize> {
    let run = ('\0'..=character).rev().take_while(|&earlier| is_digit(earlier)).count();
    Some(run.checked_sub(1)? % 10)
}

fn class(character: char) -> char {
    match character.general_category_group() {
        GeneralCategoryGroup::Letter => 'L',
        GeneralCategoryGroup::Mark => 'M',
        GeneralCategoryGroup::Number => 'N',
        GeneralCategoryGroup::Punctuation => 'P',
        GeneralCategoryGroup::Symbol => 'S',
        GeneralCategoryGroup::Separator => 'Z',
        GeneralCategoryGroup::Other => 'C',
    }
}

#[inline(always)]
fn compare_folded(
    cx: &mut Context,
    first: char,
    rest: Rest<char>,
    holds: fn(&char, &char) -> bool,
) -> Outcome {
    chain(cx, first, rest, |_, a, b| Ok(holds(&fold(a), &fold(b))))
}

struct CodePoint(char);

argument!(CodePoint, Touched, "a Unicode scalar value", |_, value| {
    value.as_fixnum().and_then(|number| char::from_u32(number.try_into().ok()?)).map(CodePoint)
});

primitives! {
    /// Whether the value is a character.
    "char?" (_, value: Known) { Ok(value.0.as_char().is_some().into()) }
    /// The character's Unicode code point.
    "char->integer" (_, character: char) { Ok((character as usize).into()) }
    /// The character with this Unicode code point.
    "integer->char" as IntegerToChar (_, code: CodePoint) { Ok(code.0.into()) }
    /// Whether the characters are all the same.
    "char=?" (cx, first: char, rest: Rest<char>) { chain(cx, first, rest, |_, a, b| Ok(a == b)) }
    /// Whether the characters rise in code point.
    "char<?" as CharLess (cx, first: char, rest: Rest<char>) { chain(cx, first, rest, |_, a, b| Ok(a < b)) }
    /// Whether the characters fall in code point.
    "char>?" as CharGreater (cx, first: char, rest: Rest<char>) { chain(cx, first, rest, |_, a, b| Ok(a > b)) }
    /// Whether the characters never fall in code point.
    "char<=?" as CharAtMost (cx, first: char, rest: Rest<char>) { chain(cx, first, rest, |_, a, b| Ok(a <= b)) }
    /// Whether the characters never rise in code point.
    "char>=?" as CharAtLeast (cx, first: char, rest: Rest<char>) { chain(cx, first, rest, |_, a, b| Ok(a >= b)) }
    /// As `char=?`, after `char-foldcase`.
    "char-ci=?" (cx, first: char, rest: Rest<char>) { compare_folded(cx, first, rest, char::eq) }
    /// As `char<?`, after `char-foldcase`.
    "char-ci<?" (cx, first: char, rest: Rest<char>) { compare_folded(cx, first, rest, char::lt) }
    /// As `char>?`, after `char-foldcase`.
    "char-ci>?" (cx, first: char, rest: Rest<char>) { compare_folded(cx, first, rest, char::gt) }
    /// As `char<=?`, after `char-foldcase`.
    "char-ci<=?" (cx, first: char, rest: Rest<char>) { compare_folded(cx, first, rest, char::le) }
    /// As `char>=?`, after `char-foldcase`.
    "char-ci>=?" (cx, first: char, rest: Rest<char>) { compare_folded(cx, first, rest, char::ge) }
    /// Whether the character has Unicode's Alphabetic property.
    "char-alphabetic?" (_, character: char) { Ok(character.is_alphabetic().into()) }
    /// Whether the character is a decimal digit, in any script.
    "char-numeric?" (_, character: char) { Ok(is_digit(character).into()) }
    /// Whether the character has Unicode's White_Space property.
    "char-whitespace?" (_, character: char) { Ok(character.is_whitespace().into()) }
    /// Whether the character has Unicode's Uppercase property.
    "char-upper-case?" (_, character: char) { Ok(character.is_uppercase().into()) }
    /// Whether the character has Unicode's Lowercase property.
    "char-lower-case?" (_, character: char) { Ok(character.is_lowercase().into()) }
    /// The first letter of the character's general category in Unicode.
    "%char-class" (_, character: char) { Ok(class(character).into()) }
    /// The value of a decimal digit in any script, or `#f` for another character.
    "digit-value" (_, character: char) { Ok(digit_value(character).map_or(Value::FALSE, Value::from)) }
    /// The character in upper case, or itself if that is not one character.
    "char-upcase" (_, character: char) { Ok(upcase(character).into()) }
    /// The character in lower case.
    "char-downcase" (_, character: char) { Ok(character.to_lowercase().next().unwrap_or(character).into()) }
    /// The character that stands for all the cases of this one.
    "char-foldcase" (_, character: char) { Ok(fold(character).into()) }
}
