//! The patterns of `syntax-rules`.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Notation;
use crate::datum::Datum;
use crate::error::CompileError;
use crate::expander::convert::cyclic;
use crate::expander::keyword::Keyword;
use crate::expander::scope::Place;
use crate::expander::syntax::{Ident, Shape, Syntax};
use crate::expander::{Expander, Result};

#[derive(Debug)]
pub(super) enum Pattern {
    Anything,
    /// Stores the form in this slot.
    Variable(usize),
    Literal(Ident),
    Null,
    Atom(Arc<Datum>),
    List(Box<ListPattern>),
    Vector(Box<Pattern>),
}

/// `(before ... repeated <ellipsis> after ... . tail)`
#[derive(Debug)]
pub(super) struct ListPattern {
    before: Vec<Pattern>,
    /// With the slots of the variables in it.
    repeated: Option<(Pattern, Range<usize>)>,
    after: Vec<Pattern>,
    tail: Pattern,
}

pub(super) struct Variable {
    pub slot: usize,
    /// The ellipses that it is under, outermost first, each known by a number.
    pub ellipses: Vec<usize>,
}

pub(super) type Variables = FxHashMap<Ident, Variable>;

pub(super) struct PatternCompiler<'a> {
    notation: &'a Notation<'a>,
    pub variables: Variables,
    open_ellipses: Vec<usize>,
    ellipses_seen: usize,
}

impl<'a> PatternCompiler<'a> {
    pub fn new(notation: &'a Notation<'a>) -> Self {
        Self { notation, variables: Variables::default(), open_ellipses: Vec::new(), ellipses_seen: 0 }
    }

    pub fn pattern(&mut self, syntax: &Syntax) -> Result<Pattern> {
        let budget = &self.notation.expander.work.budget;
        budget.spend_on_nodes(1 + self.open_ellipses.len(), syntax.span)?;
        budget.descend(1, syntax.span)?;
        let pattern = match &syntax.shape {
            Shape::Null => Pattern::Null,
            Shape::Atom(datum) => Pattern::Atom(datum.clone()),
            Shape::Ident(ident) => self.identifier(ident, syntax)?,
            Shape::Pair(_) => Pattern::List(Box::new(self.list(syntax)?)),
            Shape::Vector(vector) => Pattern::Vector(Box::new(self.pattern(&vector.car)?)),
            Shape::Cycle(_) => return Err(cyclic(syntax.span)),
        };
        budget.ascend(1);
        Ok(pattern)
    }

    fn identifier(&mut self, ident: &Ident, syntax: &Syntax) -> Result<Pattern> {
        if self.notation.literals.contains(ident) {
            return Ok(Pattern::Literal(ident.clone()));
        }
        if self.notation.is_ellipsis(syntax) {
            return Err(CompileError::new(
                format!("`{ident}` must follow a pattern, and only once in a list"),
                syntax.span,
            ));
        }
        // A rebound `_` is a pattern variable. It may be repeated, since it is often just an unused parameter.
        let is_repeated_blank = &**ident.name() == "_" && self.variables.contains_key(ident);
        if is_repeated_blank || self.notation.expander.is_keyword(syntax, Keyword::Underscore) {
            return Ok(Pattern::Anything);
        }
        let slot = self.variables.len();
        match self.variables.insert(ident.clone(), Variable { slot, ellipses: self.open_ellipses.clone() }) {
            None => Ok(Pattern::Variable(slot)),
            Some(_) => {
                Err(CompileError::new(format!("the pattern variable `{ident}` appears twice"), syntax.span))
            }
        }
    }

    fn list(&mut self, syntax: &Syntax) -> Result<ListPattern> {
        let (mut before, mut repeated, mut after) = (Vec::new(), None, Vec::new());
        let mut items = syntax.items().peekable();
        while let Some(item) = items.next() {
            if repeated.is_some() {
                after.push(self.pattern(item)?);
            } else if items.next_if(|next| self.notation.is_ellipsis(next)).is_some() {
                let first_slot = self.variables.len();
                self.ellipses_seen += 1;
                self.open_ellipses.push(self.ellipses_seen);
                repeated = Some((self.pattern(item)?, first_slot..self.variables.len()));
                self.open_ellipses.pop();
            } else {
                before.push(self.pattern(item)?);
            }
        }
        Ok(ListPattern { before, repeated, after, tail: self.pattern(syntax.tail())? })
    }
}

/// What a pattern variable matched.
#[derive(Clone)]
pub(super) enum Match {
    One(Syntax),
    /// Under an ellipsis: a match for each repetition.
    Many(Rc<[Match]>),
    /// Under one ellipsis: the items of this list, which a template can reuse whole.
    Items(Syntax),
}

impl Default for Match {
    fn default() -> Self {
        Self::One(Syntax::default())
    }
}

pub(super) struct Matcher<'a> {
    pub expander: &'a Expander,
    /// Where the macro was defined.
    pub place: Place,
    pub slots: Vec<Match>,
}

impl Matcher<'_> {
    pub fn matches(&mut self, pattern: &Pattern, input: &Syntax) -> Result<bool> {
        self.expander.work.budget.spend(1, input.span)?;
        Ok(match (pattern, &input.shape) {
            (Pattern::Anything, _) | (Pattern::Null, Shape::Null) => true,
            (Pattern::Variable(slot), _) => {
                self.slots[*slot] = Match::One(input.clone());
                true
            }
            (Pattern::Literal(literal), Shape::Ident(ident)) => {
                self.expander.same_meaning((literal, self.place), (ident, self.expander.here()))
            }
            (Pattern::Atom(expected), Shape::Atom(found)) => match (&**expected, &**found) {
                (Datum::Number(expected), Datum::Number(found)) => expected.eqv(found),
                _ => expected == found,
            },
            (Pattern::List(list), _) => self.list(list, input)?,
            (Pattern::Vector(items), Shape::Vector(vector)) => self.matches(items, &vector.car)?,
            _ => false,
        })
    }

    fn list(&mut self, pattern: &ListPattern, input: &Syntax) -> Result<bool> {
        let ListPattern { before, repeated, after, tail } = pattern;
        let Some(spare) = input.length().checked_sub(before.len() + after.len()) else { return Ok(false) };
        let proper = matches!(tail, Pattern::Null);
        if proper && (!input.is_list() || (spare > 0 && repeated.is_none())) {
            return Ok(false);
        }
        let mut rest = input;
        if !self.take(before, &mut rest)? {
            return Ok(false);
        }
        match repeated {
            Some((Pattern::Variable(slot), _)) if proper && after.is_empty() => {
                self.slots[*slot] = Match::Items(rest.clone());
                return Ok(true);
            }
            Some((repeated, slots)) => {
                self.expander.work.budget.spend((spare + 1) * slots.len(), input.span)?;
                let mut columns = vec![Vec::new(); slots.len()];
                for _ in 0..spare {
                    if !self.take(std::slice::from_ref(repeated), &mut rest)? {
                        return Ok(false);
                    }
                    for (column, slot) in columns.iter_mut().zip(slots.clone()) {
                        column.push(std::mem::take(&mut self.slots[slot]));
                    }
                }
                for (column, slot) in columns.into_iter().zip(slots.clone()) {
                    self.slots[slot] = Match::Many(column.into());
                }
            }
            None => {}
        }
        Ok(self.take(after, &mut rest)? && self.matches(tail, rest)?)
    }

    /// Matches the first items of `rest`, and moves past them.
    fn take(&mut self, patterns: &[Pattern], rest: &mut &Syntax) -> Result<bool> {
        for pattern in patterns {
            match rest.pair() {
                Some(pair) if self.matches(pattern, &pair.car)? => *rest = &pair.cdr,
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}
