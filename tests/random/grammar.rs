//! Makes a program from a seed, by the rules in `grammar.scm`.
//!
//! `(rules (SORT ...) FEATURE (WEIGHT TEMPLATE) ...)` gives ways to make each sort. A program has
//! `core` and a few other features, so that those few meet often. In a template:
//!
//! | Notation | Meaning |
//! |---|---|
//! | `<sort>` | Something of that sort. `it` is the sort being made. |
//! | `$sort` | A variable of that sort. The rule applies only where there is one. |
//! | `?name` | A fresh name, unless a `@with` has given it a meaning. |
//! | `(@let sort name ...)` | Puts variables in scope until the end of the list that it is in. |
//! | `(@hide sort ...)` | Takes them out of scope until then. |
//! | `(@need sort)` | The rule applies only where that sort is in scope. |
//! | `(@with ?name part body)` | `body`, in all of whose expansion `?name` stands for `part`. |
//! | `(@hoist form)` | Puts the form at the start of the program. |
//! | `(@splice form ...)` | The forms, with no list of their own. |
//! | `(@pick form ...)`, `(@range low high)` | One of them. |

use std::collections::{BTreeSet, HashMap};
use std::fs;

use fastrand::Rng;

use crate::tree::Tree;

/// Features that cost much time or end a program early, and so are chosen less often.
const RARE: [&str; 4] = ["evaluation", "exits", "search", "tables"];

/// What each feature imports.
const LIBRARIES: [(&str, &str); 3] =
    [("core", "(saki)"), ("search", "(saki search)"), ("tables", "(srfi 69)")];

struct Rule {
    feature: String,
    weight: usize,
    template: Tree,
    holes: usize,
    needs: Vec<String>,
}

pub struct Grammar {
    rules: HashMap<String, Vec<Rule>>,
    features: BTreeSet<String>,
    helpers: Vec<Tree>,
}

fn hole(atom: &str) -> Option<&str> {
    atom.strip_prefix('<')?.strip_suffix('>')
}

fn needs(part: &Tree) -> Option<&str> {
    match part.items() {
        [directive, sort] if directive.text() == "@need" => Some(sort.text()),
        _ => part.text().strip_prefix('$'),
    }
}

impl Grammar {
    pub fn new() -> Grammar {
        let mut grammar = Grammar { rules: HashMap::new(), features: BTreeSet::new(), helpers: Vec::new() };
        let text =
            fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/random/grammar.scm")).unwrap();
        for form in Tree::parse(&text).items() {
            match form.items() {
                [keyword, helpers @ ..] if keyword.text() == "helpers" => grammar.helpers = helpers.to_vec(),
                [_, sorts, feature, rules @ ..] => {
                    for sort in sorts.items() {
                        rules.iter().for_each(|rule| grammar.add(sort.text(), feature.text(), rule));
                    }
                }
                _ => panic!("not part of a grammar: {form}"),
            }
        }
        grammar
    }

    fn add(&mut self, sort: &str, feature: &str, rule: &Tree) {
        let [weight, template] = rule.items() else { panic!("not a rule: {rule}") };
        let template = template.map_atoms(&|atom| {
            if matches!(atom, "<it>" | "$it") { atom.replace("it", sort) } else { atom.into() }
        });
        self.features.insert(feature.into());
        self.rules.entry(sort.into()).or_default().push(Rule {
            feature: feature.into(),
            weight: weight.text().parse().expect("a weight is a number"),
            holes: template.parts().filter_map(|part| hole(part.text())).count(),
            needs: template.parts().filter_map(needs).map(String::from).collect(),
            template,
        });
    }

    /// The list of a program's forms.
    pub fn program(&self, seed: u64) -> Tree {
        let mut random = Rng::with_seed(seed);
        let share = random.u32(15..60);
        let is_chosen = |feature: &&str| {
            *feature == "core" || random.u32(..if RARE.contains(feature) { 400 } else { 100 }) < share
        };
        let features = self.features.iter().map(String::as_str).filter(is_chosen).collect();
        let mut writer = Writer { grammar: self, random, features, hoisted: Vec::new(), names: 0 };
        let body = writer.body();
        let mut forms = [writer.hoisted, body].concat();
        for helper in self.helpers.iter().rev() {
            let names = helper.defined_names();
            if forms.iter().flat_map(Tree::parts).any(|part| names.contains(&part)) {
                forms.insert(0, helper.clone());
            }
        }
        let libraries = LIBRARIES.iter().filter(|(feature, _)| writer.features.contains(feature));
        let libraries: String = libraries.map(|(_, library)| *library).collect();
        Tree::List([Tree::parse(&format!("(import {libraries})")).items(), &forms].concat())
    }
}

/// Variables by sort, and the meanings that `@with` has given, innermost last.
type Scope<'a> = Vec<(&'a str, Tree)>;

/// One use of a rule.
#[derive(Default)]
struct Use<'a> {
    names: HashMap<&'a str, Tree>,
    /// The size that each of its holes may take.
    sizes: Vec<usize>,
}

struct Writer<'a> {
    grammar: &'a Grammar,
    random: Rng,
    features: BTreeSet<&'a str>,
    hoisted: Vec<Tree>,
    names: usize,
}

impl<'a> Writer<'a> {
    /// Makes some objects, works on them, and prints what has become of them.
    fn body(&mut self) -> Vec<Tree> {
        let (mut forms, mut scope) = (Vec::new(), vec![("shallow", Tree::atom(""))]);
        for rule in &self.grammar.rules["prologue"] {
            if self.features.contains(&*rule.feature) {
                let mut this = Use { sizes: vec![0; rule.holes], ..Use::default() };
                self.fill(&rule.template, &mut this, &mut scope, &mut forms);
            }
        }
        let count = self.random.usize(1..6);
        for size in self.divide(60, count) {
            self.make("top", size + 2, &mut scope, &mut forms);
        }
        self.make("finale", 8, &mut scope, &mut forms);
        let call = |operator: &str, operand: Tree| Tree::List(vec![Tree::atom(operator), operand]);
        forms.extend(scope.into_iter().filter_map(|(sort, name)| match sort {
            "int" | "variable" | "pair" | "vector" | "record" | "string" | "bytes" => {
                Some(call("show", name))
            }
            "table" => Some(call("show", call("hash-table->alist", name))),
            "counter" => Some(call("show", call("counter-value", name))),
            "port" => Some(call("show", call("get-output-string", name))),
            _ => None,
        }));
        forms
    }

    /// `count` random sizes that add up to `total`.
    fn divide(&mut self, total: usize, count: usize) -> Vec<usize> {
        let mut cuts: Vec<usize> =
            (1..count).map(|_| self.random.usize(..=total)).chain([0, total]).collect();
        cuts.sort_unstable();
        cuts.windows(2).map(|pair| pair[1] - pair[0]).collect()
    }

    /// Adds something of `sort`, from about `size` rules, to `out`.
    fn make(&mut self, sort: &str, size: usize, scope: &mut Scope<'a>, out: &mut Vec<Tree>) {
        let applies = |rule: &&Rule| {
            self.features.contains(&*rule.feature)
                && rule.needs.iter().all(|need| scope.iter().any(|(sort, _)| sort == need))
        };
        let mut rules: Vec<&Rule> = self.grammar.rules[sort].iter().filter(applies).collect();
        let misfit = |rule: &Rule| rule.holes.saturating_sub(size) + usize::from(rule.holes == 0 && size > 2);
        let least = rules.iter().map(|rule| misfit(rule)).min();
        rules.retain(|rule| Some(misfit(rule)) == least);
        let mut lot = self.random.usize(..rules.iter().map(|rule| rule.weight).sum::<usize>());
        let wins = |rule: &&Rule| lot.checked_sub(rule.weight).map(|rest| lot = rest).is_none();
        let rule = rules.into_iter().find(wins).expect("the lot is less than the total");
        let sizes = self.divide(size.saturating_sub(1), rule.holes);
        self.fill(&rule.template, &mut Use { sizes, ..Use::default() }, scope, out);
    }

    fn fill(&mut self, template: &'a Tree, this: &mut Use<'a>, scope: &mut Scope<'a>, out: &mut Vec<Tree>) {
        let Tree::List(items) = template else { return self.fill_atom(template.text(), this, scope, out) };
        match (items.first().map_or("", Tree::text), items.get(1..).unwrap_or_default()) {
            ("@let", [sort]) => scope.push((sort.text(), Tree::atom(""))),
            ("@let", [sort, names @ ..]) => {
                let names = self.fill_all(names, this, scope);
                scope.extend(names.into_iter().map(|name| (sort.text(), name)));
            }
            ("@hide", sorts) => scope.retain(|(sort, _)| sorts.iter().all(|hidden| hidden.text() != *sort)),
            ("@need", _) => {}
            ("@with", [name, part, body]) => {
                let part = self.fill_all(std::slice::from_ref(part), this, scope).remove(0);
                self.fill(body, this, &mut [&scope[..], &[(name.text(), part)]].concat(), out);
            }
            ("@hoist", forms) => {
                let forms = self.fill_all(forms, this, scope);
                self.hoisted.extend(forms);
            }
            ("@splice", forms) => forms.iter().for_each(|form| self.fill(form, this, scope, out)),
            ("@pick", forms) => {
                let form = &forms[self.random.usize(..forms.len())];
                self.fill(form, this, scope, out);
            }
            ("@range", [low, high]) => {
                let [low, high] =
                    [low, high].map(|bound| bound.text().parse::<u32>().expect("a bound is a number"));
                out.push(Tree::atom(self.random.u32(low..=high)));
            }
            _ => out.push(Tree::List(self.fill_all(items, this, scope))),
        }
    }

    /// Fills `templates` in a scope of their own.
    fn fill_all(&mut self, templates: &'a [Tree], this: &mut Use<'a>, scope: &mut Scope<'a>) -> Vec<Tree> {
        let is_directive =
            |part: &Tree| part.items().first().is_some_and(|head| head.text().starts_with('@'));
        let mut own = templates.iter().any(is_directive).then(|| scope.clone());
        let (scope, mut out) = (own.as_mut().unwrap_or(scope), Vec::new());
        templates.iter().for_each(|template| self.fill(template, this, scope, &mut out));
        out
    }

    fn fill_atom(&mut self, atom: &'a str, this: &mut Use<'a>, scope: &mut Scope<'a>, out: &mut Vec<Tree>) {
        if let Some(sort) = hole(atom) {
            return self.make(sort, this.sizes.pop().expect("each hole has a size"), scope, out);
        }
        let in_scope = |wanted| scope.iter().filter(move |(sort, _)| *sort == wanted).map(|(_, name)| name);
        out.push(if let Some(sort) = atom.strip_prefix('$') {
            let names: Vec<&Tree> = in_scope(sort).collect();
            // The later of two draws, so that the nearest variables are used most.
            names[self.random.usize(..names.len()).max(self.random.usize(..names.len()))].clone()
        } else if let Some(stem) = atom.strip_prefix('?') {
            let fresh = || {
                self.names += 1;
                Tree::Atom(format!("{stem}{}", self.names))
            };
            in_scope(atom).next_back().unwrap_or_else(|| this.names.entry(atom).or_insert_with(fresh)).clone()
        } else {
            Tree::atom(atom)
        });
    }
}
