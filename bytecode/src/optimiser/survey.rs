//! One look at the whole unit: what is assigned, and which definitions mention which.

use rustc_hash::FxHashMap;

use super::order::{Entry, Mention};
use super::tables::Tables;
use crate::ast::{Expr, Global, GlobalInfo, Local};

/// The group whose entries are the unit's forms. Every other is a `letrec*`.
pub const TOP_LEVEL: usize = 0;

/// Where a variable is defined.
#[derive(Clone, Copy)]
pub struct Place {
    pub group: usize,
    pub entry: usize,
}

pub struct Survey {
    /// By local.
    pub assigned: Vec<bool>,
    /// By local, for those of a `letrec*`.
    pub places: Vec<Option<Place>>,
    /// The form that defines each sealed global that nothing else writes.
    pub fixed: FxHashMap<Global, usize>,
    /// A group's last entry is its body. That of the top level stands for later units.
    pub groups: Vec<Vec<Entry>>,
}

struct Surveyor<'a> {
    tables: &'a Tables<'a>,
    survey: Survey,
    /// By group, how many lambdas enclose it.
    depths: Vec<usize>,
    depth: usize,
}

pub fn survey(
    forms: &[Expr],
    globals: &[GlobalInfo],
    exported: &dyn Fn(Global) -> bool,
    tables: &Tables,
) -> Survey {
    let mut fixed = FxHashMap::default();
    let mut redefined = Vec::new();
    for (index, form) in forms.iter().enumerate() {
        if let Expr::Define(global, ..) = form
            && globals[global.0 as usize].sealed
            && fixed.insert(*global, index).is_some()
        {
            redefined.push(*global);
        }
    }
    for global in redefined {
        fixed.remove(&global);
    }
    let locals = tables.variable_count();
    let survey =
        Survey { assigned: vec![false; locals], places: vec![None; locals], fixed, groups: Vec::new() };
    let mut surveyor = Surveyor { tables, survey, depths: Vec::new(), depth: 0 };
    surveyor.open_group();
    for form in forms {
        surveyor.entry(TOP_LEVEL, if let Expr::Define(_, value, _) = form { value } else { form });
    }

    let mut survey = surveyor.survey;
    let entries = &mut survey.groups[TOP_LEVEL];
    let mut later = Entry::default();
    for (index, form) in forms.iter().enumerate() {
        match form {
            Expr::Define(global, ..) if survey.fixed.contains_key(global) => {
                if exported(*global) {
                    later.mentions.push(Mention { entry: index, delayed: false });
                }
            }
            _ => entries[index].is_procedure = false,
        }
    }
    entries.push(later);
    survey
}

impl Surveyor<'_> {
    fn open_group(&mut self) -> usize {
        self.survey.groups.push(Vec::new());
        self.depths.push(self.depth);
        self.depths.len() - 1
    }

    fn entry(&mut self, group: usize, value: &Expr) {
        let is_procedure = matches!(value, Expr::Lambda(_));
        let entry = Entry { is_procedure, is_inert: self.is_inert(value), mentions: Vec::new() };
        self.survey.groups[group].push(entry);
        self.visit(value);
    }

    fn is_inert(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Const(_) | Expr::Local(_) | Expr::Global(..) | Expr::Primitive(_) | Expr::Lambda(_) => true,
            Expr::Call(callee, operands, _) if let Expr::Primitive(primitive) = **callee => {
                matches!(self.tables.info(primitive).name, "cons" | "list" | "vector")
                    && operands.iter().all(|operand| self.is_inert(operand))
            }
            _ => false,
        }
    }

    fn mention(&mut self, Place { group, entry }: Place) {
        let mention = Mention { entry, delayed: self.depth > self.depths[group] };
        let current = self.survey.groups[group].last_mut().expect("a variable is only seen inside its group");
        current.mentions.push(mention);
    }

    fn mention_local(&mut self, local: Local) {
        if let Some(place) = self.survey.places[local.0 as usize] {
            self.mention(place);
        }
    }

    fn visit(&mut self, expr: &Expr) {
        match expr {
            Expr::Const(_) | Expr::Primitive(_) => {}
            Expr::Local(local) => self.mention_local(*local),
            Expr::Global(global, _) => {
                if let Some(&entry) = self.survey.fixed.get(global) {
                    self.mention(Place { group: TOP_LEVEL, entry });
                }
            }
            Expr::SetLocal(local, value, _) => {
                self.survey.assigned[local.0 as usize] = true;
                self.mention_local(*local);
                self.visit(value);
            }
            Expr::SetGlobal(global, value, _) | Expr::Define(global, value, _) => {
                self.survey.fixed.remove(global);
                self.visit(value);
            }
            Expr::If(parts) => parts.iter().for_each(|part| self.visit(part)),
            Expr::Seq(parts) => parts.iter().for_each(|part| self.visit(part)),
            Expr::Lambda(lambda) => {
                self.depth += 1;
                lambda.clauses.iter().for_each(|clause| self.visit(&clause.body));
                self.depth -= 1;
            }
            Expr::Let(bindings, body) => {
                bindings.iter().for_each(|(_, value)| self.visit(value));
                self.visit(body);
            }
            Expr::Letrec(bindings, body) => self.letrec(bindings, body),
            Expr::Call(callee, operands, _) => {
                self.visit(callee);
                operands.iter().for_each(|operand| self.visit(operand));
            }
            Expr::Future(body, _) => self.visit(body),
        }
    }

    fn letrec(&mut self, bindings: &[(Local, Expr)], body: &Expr) {
        let group = self.open_group();
        for (entry, (local, _)) in bindings.iter().enumerate() {
            self.survey.places[local.0 as usize] = Some(Place { group, entry });
        }
        bindings.iter().for_each(|(_, value)| self.entry(group, value));
        self.survey.groups[group].push(Entry::default());
        self.visit(body);
        for (entry, (local, _)) in self.survey.groups[group].iter_mut().zip(bindings) {
            entry.is_procedure &= !self.survey.assigned[local.0 as usize];
        }
    }
}
