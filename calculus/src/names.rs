//! Substitution, fresh names, and equality up to renaming.
//!
//! The paper renames bound names silently. Here, no box or placeholder is bound twice in a state: each
//! transition ends by numbering the new ones and renaming those that it copied. So substitution cannot
//! capture them, and the stores that (join) merges are disjoint. It cannot capture an `x` either, since only
//! values without a free `x` are substituted.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use crate::term::{Name, State, Term};

/// What a rule calls the name that it makes, until [`State::with_distinct_names`] gives it a number from 1
/// up.
const FRESH: usize = 0;
pub(crate) const FRESH_BOX: Name = Name::Box(FRESH);
pub(crate) const FRESH_PLACEHOLDER: Name = Name::Placeholder(FRESH);

/// `M{name := V}`
pub(crate) fn substitute(term: &Rc<Term>, name: &Name, value: &Rc<Term>) -> Rc<Term> {
    match &**term {
        Term::Name(found) if found == name => value.clone(),
        Term::Lambda(bound, _) | Term::Shift(bound, _) if bound == name => term.clone(),
        Term::Flet(p, m, process) => {
            let process = substitute_in_state(process, name, value);
            Term::Flet(p.clone(), substitute(m, name, value), process.into()).into()
        }
        _ => term.map_parts(|part| substitute(part, name, value)),
    }
}

/// `{θ{name := V}, M{name := V}}`
pub(crate) fn substitute_in_state(state: &State, name: &Name, value: &Rc<Term>) -> State {
    let store = state.store.iter().map(|(b, stored)| (b.clone(), substitute(stored, name, value))).collect();
    State { store, term: substitute(&state.term, name, value) }
}

impl State {
    /// Text that two states share exactly when they differ only in their bound names.
    pub fn canonical(&self) -> String {
        let mut count = 0;
        let numbered = self.rename(|name| {
            count += 1;
            name.with_number(count)
        });
        numbered.to_string()
    }

    /// This state with no box or placeholder bound twice, and as few as possible renamed.
    pub(crate) fn with_distinct_names(&self) -> State {
        let (mut last_box, mut last_placeholder) = (FRESH, FRESH);
        self.rename(|name| {
            match *name {
                Name::Box(number) => last_box = last_box.max(number),
                Name::Placeholder(number) => last_placeholder = last_placeholder.max(number),
                Name::Variable(_) => {}
            }
            name.clone()
        });
        let mut taken = HashSet::from([FRESH_BOX, FRESH_PLACEHOLDER]);
        self.rename(|name| {
            let last = match name {
                Name::Box(_) if !taken.insert(name.clone()) => &mut last_box,
                Name::Placeholder(_) if !taken.insert(name.clone()) => &mut last_placeholder,
                _ => return name.clone(),
            };
            *last += 1;
            name.with_number(*last)
        })
    }

    /// This state with each binder, in a fixed order, given the name that `choose` picks for it.
    fn rename(&self, choose: impl FnMut(&Name) -> Name) -> State {
        Renamer { choose, scopes: HashMap::new() }.state(self)
    }
}

impl Name {
    fn with_number(&self, number: usize) -> Name {
        match self {
            Name::Variable(_) => Name::Variable(format!("x{number}").into()),
            Name::Box(_) => Name::Box(number),
            Name::Placeholder(_) => Name::Placeholder(number),
        }
    }
}

struct Renamer<F> {
    choose: F,
    /// For each old name, the new names of its binders that are in scope, innermost last.
    scopes: HashMap<Name, Vec<Name>>,
}

impl<F: FnMut(&Name) -> Name> Renamer<F> {
    fn state(&mut self, state: &State) -> State {
        let boxes: Vec<Name> = state.store.iter().map(|(b, _)| self.bind(b)).collect();
        let store =
            boxes.into_iter().zip(&state.store).map(|(b, (_, value))| (b, self.term(value))).collect();
        let term = self.term(&state.term);
        for (b, _) in &state.store {
            self.unbind(b);
        }
        State { store, term }
    }

    fn term(&mut self, term: &Term) -> Rc<Term> {
        match term {
            Term::Name(name) => {
                self.scopes.get(name).and_then(|new| new.last()).unwrap_or(name).clone().into()
            }
            Term::Lambda(x, m) => self.within(x, |this, x| Term::Lambda(x, this.term(m))),
            Term::Shift(k, m) => self.within(k, |this, k| Term::Shift(k, this.term(m))),
            Term::Flet(p, m, process) => {
                let m = self.term(m);
                self.within(p, |this, p| Term::Flet(p, m, this.state(process).into()))
            }
            _ => term.map_parts(|part| self.term(part)),
        }
    }

    fn within(&mut self, name: &Name, body: impl FnOnce(&mut Self, Name) -> Term) -> Rc<Term> {
        let new = self.bind(name);
        let term = body(self, new);
        self.unbind(name);
        term.into()
    }

    fn bind(&mut self, name: &Name) -> Name {
        let new = (self.choose)(name);
        self.scopes.entry(name.clone()).or_default().push(new.clone());
        new
    }

    fn unbind(&mut self, name: &Name) {
        if let Some(binders) = self.scopes.get_mut(name) {
            binders.pop();
        }
    }
}
