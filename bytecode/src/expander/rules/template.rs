//! The templates of `syntax-rules`.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Notation;
use super::pattern::{Match, Variable, Variables};
use crate::error::CompileError;
use crate::expander::Result;
use crate::expander::budget::Budget;
use crate::expander::scope::Place;
use crate::expander::syntax::{Ident, Shape, Syntax};
use crate::source::Span;

#[derive(Debug)]
pub(super) struct Template {
    root: Node,
    /// The identifiers that are not pattern variables. Each expansion renames them.
    pub introduced: Vec<Ident>,
    /// One for each pattern variable, then one for each sequence that an ellipsis steps through.
    pub slots: usize,
}

#[derive(Debug)]
enum Node {
    Constant(Syntax),
    Introduced(usize),
    Slot(usize),
    List(Vec<Element>, Box<Node>),
    Vector(Box<Node>),
}

#[derive(Debug)]
enum Element {
    One(Node),
    Repeated(Vec<Step>, Box<Element>),
}

/// An ellipsis puts each match of the slot `sequence` in turn into the slot `current`.
#[derive(Clone, Copy, Debug)]
struct Step {
    sequence: usize,
    current: usize,
}

impl Template {
    pub fn compile(syntax: &Syntax, variables: &Variables, notation: &Notation<'_>) -> Result<Self> {
        let mut compiler = Compiler {
            notation,
            variables,
            budget: &notation.expander.work.budget,
            introduced: Vec::new(),
            indices: FxHashMap::default(),
            slots: variables.len(),
            ellipses: Vec::new(),
        };
        let root = compiler.node(syntax, false)?;
        Ok(Self { root, introduced: compiler.introduced, slots: compiler.slots })
    }

    pub fn instantiate(
        &self,
        slots: Vec<Match>,
        place: Place,
        span: Span,
        budget: &Budget,
    ) -> Result<Syntax> {
        // Looking up an alias takes time in proportion to its generation.
        budget.spend(self.introduced.iter().map(|ident| 2 + ident.generation() as usize).sum(), span)?;
        let aliases = self.introduced.iter().map(|ident| ident.alias(place)).collect();
        Instance { slots, aliases, span, budget }.node(&self.root)
    }
}

struct Compiler<'a> {
    notation: &'a Notation<'a>,
    variables: &'a Variables,
    budget: &'a Budget,
    introduced: Vec<Ident>,
    indices: FxHashMap<&'a Ident, usize>,
    slots: usize,
    /// The ellipses around the part being compiled, outermost first.
    ellipses: Vec<OpenEllipsis<'a>>,
}

struct OpenEllipsis<'a> {
    repeated: &'a Syntax,
    /// The slot of the current match, by the slot of the sequence.
    steps: FxHashMap<usize, usize>,
}

impl<'a> Compiler<'a> {
    /// `escaped` is true inside `(... template)`, where an ellipsis is an ordinary identifier.
    fn node(&mut self, syntax: &'a Syntax, escaped: bool) -> Result<Node> {
        self.budget.spend_on_nodes(1, syntax.span)?;
        self.budget.descend(1, syntax.span)?;
        let node = match &syntax.shape {
            Shape::Ident(ident) if !escaped && self.notation.is_ellipsis(syntax) => {
                return Err(CompileError::new(format!("`{ident}` must follow a template"), syntax.span));
            }
            Shape::Ident(ident) => self.identifier(ident, syntax.span)?,
            Shape::Pair(pair) if pair.label.is_none() => match pair.cdr.pair() {
                Some(second) if !escaped && second.cdr.is_null() && self.notation.is_ellipsis(&pair.car) => {
                    self.node(&second.car, true)?
                }
                _ => self.list(syntax, escaped)?,
            },
            Shape::Vector(vector) if vector.label.is_none() => {
                Node::Vector(Box::new(self.list(&vector.car, escaped)?))
            }
            _ => Node::Constant(syntax.clone()),
        };
        self.budget.ascend(1);
        Ok(node)
    }

    fn list(&mut self, syntax: &'a Syntax, escaped: bool) -> Result<Node> {
        let mut elements = Vec::new();
        let mut items = syntax.items().peekable();
        while let Some(item) = items.next() {
            let outer = self.ellipses.len();
            while items.next_if(|next| !escaped && self.notation.is_ellipsis(next)).is_some() {
                self.budget.descend(1, item.span)?;
                self.ellipses.push(OpenEllipsis { repeated: item, steps: FxHashMap::default() });
            }
            let mut element = Element::One(self.node(item, escaped)?);
            for OpenEllipsis { steps, .. } in self.ellipses.drain(outer..).rev() {
                if steps.is_empty() {
                    let message =
                        format!("`{item}` has no pattern variable for this many ellipses to repeat");
                    return Err(CompileError::new(message, item.span));
                }
                self.budget.ascend(1);
                let steps = steps.into_iter().map(|(sequence, current)| Step { sequence, current }).collect();
                element = Element::Repeated(steps, Box::new(element));
            }
            elements.push(element);
        }
        Ok(Node::List(elements, Box::new(self.node(syntax.tail(), escaped)?)))
    }

    fn identifier(&mut self, ident: &'a Ident, span: Span) -> Result<Node> {
        let Some(variable) = self.variables.get(ident) else {
            return Ok(Node::Introduced(*self.indices.entry(ident).or_insert_with(|| {
                self.introduced.push(ident.clone());
                self.introduced.len() - 1
            })));
        };
        let depth = variable.ellipses.len();
        if depth > self.ellipses.len() {
            let message =
                format!("`{ident}` needs as many ellipses here as in the pattern, where it has {depth}");
            return Err(CompileError::new(message, span));
        }
        self.budget.spend(depth, span)?;
        let first = self.ellipses.len() - self.depth_of_group(variable)?;
        let mut slot = variable.slot;
        for ellipsis in &mut self.ellipses[first..first + depth] {
            slot = *ellipsis.steps.entry(slot).or_insert_with(|| {
                self.slots += 1;
                self.slots - 1
            });
        }
        Ok(Node::Slot(slot))
    }

    /// A variable under more ellipses than it needs is stepped by the innermost ones, unless it
    /// stands beside a deeper variable from its own part of the pattern, as `a` does in
    /// `((a b) ...) ...` after the pattern `(a b ...) ...`. Then it keeps in step with that one.
    fn depth_of_group(&self, variable: &Variable) -> Result<usize> {
        let mut depth = variable.ellipses.len();
        let Some(innermost) = self.ellipses.last().filter(|_| 0 < depth && depth < self.ellipses.len())
        else {
            return Ok(depth);
        };
        let mut pending = vec![innermost.repeated];
        while let Some(syntax) = pending.pop() {
            self.budget.spend(1, syntax.span)?;
            match &syntax.shape {
                Shape::Ident(ident) => {
                    let others = self.variables.get(ident).map_or(&[][..], |other| &other.ellipses);
                    if others.starts_with(&variable.ellipses) && others.len() <= self.ellipses.len() {
                        depth = depth.max(others.len());
                    }
                }
                Shape::Pair(pair) | Shape::Vector(pair) => {
                    pending.push(&pair.cdr);
                    if !pair.cdr.pair().is_some_and(|next| self.notation.is_ellipsis(&next.car)) {
                        pending.push(&pair.car);
                    }
                }
                _ => {}
            }
        }
        Ok(depth)
    }
}

struct Instance<'a> {
    slots: Vec<Match>,
    aliases: Vec<Ident>,
    span: Span,
    budget: &'a Budget,
}

impl Instance<'_> {
    fn node(&mut self, node: &Node) -> Result<Syntax> {
        Ok(match node {
            Node::Constant(syntax) => Syntax { shape: syntax.shape.clone(), span: self.span },
            Node::Introduced(index) => Syntax::from_ident(self.aliases[*index].clone(), self.span),
            Node::Slot(slot) => match &self.slots[*slot] {
                Match::One(syntax) => syntax.clone(),
                _ => unreachable!("a variable is stepped once for each of its ellipses"),
            },
            Node::Vector(items) => Syntax::vector(self.node(items)?),
            Node::List(elements, tail) => {
                let (elements, tail) = match (self.node(tail)?, elements.split_last()) {
                    (tail, Some((last, others))) if tail.is_null() => match self.whole_list(last) {
                        Some(list) => (others, list),
                        None => (&elements[..], tail),
                    },
                    (tail, _) => (&elements[..], tail),
                };
                let mut items = Vec::with_capacity(elements.len());
                for element in elements {
                    self.element(element, &mut items)?;
                }
                Syntax::dotted(items, tail, self.span)
            }
        })
    }

    /// The list that `element` would copy, if it is `variable ...` and that matched a whole list.
    fn whole_list(&self, element: &Element) -> Option<Syntax> {
        let Element::Repeated(steps, inner) = element else { return None };
        match (&**inner, &self.slots[steps[0].sequence]) {
            (Element::One(Node::Slot(_)), Match::Items(list)) => Some(list.clone()),
            _ => None,
        }
    }

    fn element(&mut self, element: &Element, items: &mut Vec<Syntax>) -> Result<()> {
        let (steps, inner) = match element {
            Element::One(node) => {
                self.budget.spend_on_nodes(1, self.span)?;
                items.push(self.node(node)?);
                return Ok(());
            }
            Element::Repeated(steps, inner) => (steps, inner),
        };
        let sequences: Vec<_> = steps.iter().map(|step| self.sequence(step.sequence)).collect();
        let length = sequences[0].len();
        if sequences.iter().any(|sequence| sequence.len() != length) {
            let message =
                "this macro repeats together pattern variables that matched different numbers of forms";
            return Err(CompileError::new(message, self.span));
        }
        self.budget.spend((length + 1) * steps.len(), self.span)?;
        for index in 0..length {
            for (step, sequence) in steps.iter().zip(&sequences) {
                self.slots[step.current] = sequence[index].clone();
            }
            self.element(inner, items)?;
        }
        Ok(())
    }

    fn sequence(&self, slot: usize) -> Rc<[Match]> {
        match &self.slots[slot] {
            Match::Many(matches) => matches.clone(),
            Match::Items(list) => list.items().cloned().map(Match::One).collect(),
            Match::One(_) => unreachable!("a variable is stepped once for each of its ellipses"),
        }
    }
}
