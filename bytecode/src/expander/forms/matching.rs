//! `match`, with the patterns of Wright and Shinn, rewritten as plain tests and bindings.
//!
//! The operators of patterns go by their names, whatever those are bound to.

use crate::ast::Expr;
use crate::datum::Datum;
use crate::error::CompileError;
use crate::expander::budget::Budget;
use crate::expander::convert::cyclic;
use crate::expander::keyword::Form;
use crate::expander::syntax::{Ident, Shape, Syntax};
use crate::expander::{Expander, Result};
use crate::source::Span;

impl Expander {
    pub(in crate::expander) fn match_form(&mut self, form: &Form) -> Result<Expr> {
        let [subject, clauses @ ..] = &form.operands[..] else { return Err(form.malformed()) };
        let (budget, code) = (&self.work.budget, Code(form.span));
        let value = code.fresh("value");
        let mut otherwise = code.call("%match-failed", [&value]);
        for clause in clauses.iter().rev() {
            let expected = "a pattern and a body, in brackets";
            let parts = form.list(clause, expected, budget)?;
            let [pattern, body @ ..] = &parts[..] else { return Err(form.expected(expected, clause)) };
            let next = code.fresh("next");
            let (bindings, body) = match body {
                [arrow, body @ ..] if arrow.head_name() == Some("=>") && arrow.length() == 2 => {
                    (arrow.items().skip(1).map(|name| code.list([name, &next])).collect(), body)
                }
                _ => (Vec::new(), body),
            };
            if body.is_empty() {
                return Err(form.expected(expected, clause));
            }
            let body = code.call("let", [&code.list(&bindings)].into_iter().chain(body));
            let mut matcher = Matcher { form, budget, code, steps: Vec::new(), bound: Vec::new() };
            matcher.pattern(pattern, &value)?;
            let attempt = code.nest(matcher.steps, body, &code.list([&next]));
            otherwise = code.bind(&next, &code.call("lambda", [&code.list([]), &otherwise]), &attempt);
        }
        self.expression(&code.bind(&value, subject, &otherwise))
    }

    /// `(let () (define-values (variable ...) (match-let bindings (values variable ...))) body ...)`
    pub(in crate::expander) fn match_letrec(&mut self, form: &Form) -> Result<Expr> {
        let (initialisers, body) = self.bindings_and_body(&form.operands, form)?;
        let (budget, code) = (&self.work.budget, Code(form.span));
        let mut matcher = Matcher { form, budget, code, steps: Vec::new(), bound: Vec::new() };
        for initialiser in &initialisers {
            matcher.pattern(&initialiser.target, &code.no())?;
        }
        let values = code.call("match-let", [&form.operands[0], &code.call("values", &matcher.bound)]);
        let definition = code.call("define-values", [&code.list(&matcher.bound), &values]);
        let body = code.call("let", [&code.list([])].into_iter().chain(body));
        self.body(&[definition, body], form)
    }
}

/// Makes forms at one place in the source.
#[derive(Clone, Copy)]
struct Code(Span);

impl Code {
    fn fresh(self, name: &str) -> Syntax {
        Syntax::from_ident(Ident::system(name), self.0)
    }

    fn number(self, number: usize) -> Syntax {
        Syntax::atom(Datum::Number((number as i64).into()), self.0)
    }

    fn no(self) -> Syntax {
        Syntax::atom(Datum::Bool(false), self.0)
    }

    fn list<'a>(self, items: impl IntoIterator<Item = &'a Syntax>) -> Syntax {
        Syntax::list(items.into_iter().cloned().collect::<Vec<_>>(), self.0)
    }

    fn call<'a>(self, name: &str, operands: impl IntoIterator<Item = &'a Syntax>) -> Syntax {
        Syntax::system_form(name, operands.into_iter().cloned(), self.0)
    }

    fn bind(self, name: &Syntax, value: &Syntax, body: &Syntax) -> Syntax {
        self.call("let", [&self.list([&self.list([name, value])]), body])
    }

    /// `success` if all the steps pass, and otherwise `failure`, which is copied and so must be small.
    fn nest(self, steps: Vec<Step>, success: Syntax, failure: &Syntax) -> Syntax {
        steps.into_iter().rfold(success, |inner, step| match step {
            Step::Test(test) => self.call("if", [&test, &inner, failure]),
            Step::Bind(name, value) => self.bind(&name, &value, &inner),
        })
    }
}

enum Step {
    Test(Syntax),
    Bind(Syntax, Syntax),
}

/// Turns a pattern into steps.
struct Matcher<'a> {
    form: &'a Form,
    budget: &'a Budget,
    code: Code,
    steps: Vec<Step>,
    /// The pattern's variables so far.
    bound: Vec<Syntax>,
}

/// A pattern that is matched on its own, and the variables that it adds.
struct Part {
    steps: Vec<Step>,
    variables: Vec<Syntax>,
}

fn has(variables: &[Syntax], name: &Syntax) -> bool {
    variables.iter().any(|variable| variable.ident() == name.ident())
}

fn is_count(syntax: &Syntax) -> bool {
    matches!(syntax.datum(), Some(Datum::Number(number)) if number.to_i64().is_some_and(|count| count >= 0))
}

fn is_ellipsis(syntax: &Syntax) -> bool {
    syntax.name().is_some_and(|name| matches!(&**name, "..." | "___" | "..1" | "**1" | "=.." | "*.."))
}

/// How many items a list pattern asks for before its tail, which may be an operation.
fn fixed_length(pattern: &Syntax) -> usize {
    let tails = std::iter::successors(Some(pattern), |rest| Some(&rest.pair()?.cdr));
    tails.take_while(|rest| rest.pair().is_some() && operator(rest).is_none()).count()
}

/// The operator that `pattern` starts with, if it does.
fn operator(pattern: &Syntax) -> Option<&str> {
    const OPERATORS: [&str; 11] =
        ["quote", "quasiquote", "and", "or", "not", "?", "=", "$", "struct", "@", "object"];
    pattern.head_name().filter(|head| pattern.is_list() && OPERATORS.contains(head))
}

impl Matcher<'_> {
    fn test<'a>(&mut self, predicate: &str, operands: impl IntoIterator<Item = &'a Syntax>) {
        self.steps.push(Step::Test(self.code.call(predicate, operands)));
    }

    fn temporary(&mut self, value: Syntax) -> Syntax {
        let name = self.code.fresh("part");
        self.steps.push(Step::Bind(name.clone(), value));
        name
    }

    fn variable(&mut self, name: &Syntax, value: Syntax) -> Result<()> {
        self.budget.spend(self.bound.len(), name.span)?;
        if has(&self.bound, name) {
            self.test("equal?", [name, &value]);
        } else {
            self.bound.push(name.clone());
            self.steps.push(Step::Bind(name.clone(), value));
        }
        Ok(())
    }

    /// Matches `pattern` against the value of the variable `value`.
    fn pattern(&mut self, pattern: &Syntax, value: &Syntax) -> Result<()> {
        self.budget.spend_on_nodes(8, pattern.span)?;
        self.budget.descend(2, pattern.span)?;
        match &pattern.shape {
            Shape::Null => self.test("null?", [value]),
            Shape::Atom(_) => self.test("equal?", [value, pattern]),
            Shape::Cycle(_) => return Err(cyclic(pattern.span)),
            Shape::Ident(_) if is_ellipsis(pattern) => {
                return Err(CompileError::new(format!("`{pattern}` must follow a pattern"), pattern.span));
            }
            Shape::Ident(ident) if &**ident.name() == "_" => {}
            Shape::Ident(_) => self.variable(pattern, value.clone())?,
            Shape::Vector(vector) => self.vector(&vector.car, value)?,
            Shape::Pair(_) => self.compound(pattern, value)?,
        }
        self.budget.ascend(2);
        Ok(())
    }

    fn pattern_of(&mut self, pattern: &Syntax, expression: Syntax) -> Result<()> {
        let value = self.temporary(expression);
        self.pattern(pattern, &value)
    }

    fn compound(&mut self, pattern: &Syntax, value: &Syntax) -> Result<()> {
        let code = self.code;
        let Some(operator) = operator(pattern) else { return self.pair(pattern, value) };
        let operands: Vec<_> = pattern.items().skip(1).collect();
        match (operator, &operands[..]) {
            ("quote", [datum]) => {
                let same = if datum.ident().is_some() { "eq?" } else { "equal?" };
                self.test(same, [value, &code.call("quote", [*datum])]);
            }
            ("quasiquote", [template]) => self.pattern(&self.unquoted(template)?, value)?,
            ("and", patterns) => self.all(patterns, value)?,
            ("or", patterns) => self.any(patterns, value)?,
            ("not", patterns @ [_, ..]) => {
                for pattern in patterns {
                    let Part { steps, .. } = self.part(pattern, value)?;
                    self.test("not", [&code.nest(steps, code.number(0), &code.no())]);
                }
            }
            ("?", [predicate, patterns @ ..]) => {
                self.steps.push(Step::Test(code.list([*predicate, value])));
                self.all(patterns, value)?;
            }
            ("=", [procedure, pattern]) => self.pattern_of(pattern, code.list([*procedure, value]))?,
            ("$" | "struct", [kind, fields @ ..]) if kind.ident().is_some() => {
                self.test("%record?", [value, *kind]);
                for (index, field) in fields.iter().enumerate() {
                    self.pattern_of(field, code.call("%record-ref", [value, *kind, &code.number(index)]))?;
                }
            }
            ("@" | "object", [kind, fields @ ..]) if fields.iter().all(|field| field.length() == 2) => {
                self.test("%record?", [value, *kind]);
                for field in fields {
                    let parts: Vec<_> = field.items().collect();
                    let index = code.call("%field-index", [*kind, &code.call("quote", [parts[0]])]);
                    self.pattern_of(parts[1], code.call("%record-ref", [value, *kind, &index]))?;
                }
            }
            _ => self.pair(pattern, value)?,
        }
        Ok(())
    }

    fn all(&mut self, patterns: &[&Syntax], value: &Syntax) -> Result<()> {
        patterns.iter().try_for_each(|pattern| self.pattern(pattern, value))
    }

    /// A variable that the matching alternative lacks is `#f`.
    fn any(&mut self, patterns: &[&Syntax], value: &Syntax) -> Result<()> {
        let code = self.code;
        let parts = patterns.iter().map(|pattern| self.part(pattern, value)).collect::<Result<Vec<_>>>()?;
        let mut variables = Vec::new();
        for variable in parts.iter().flat_map(|part| &part.variables) {
            self.budget.spend(variables.len() * parts.len(), variable.span)?;
            if !has(&variables, variable) {
                variables.push(variable.clone());
            }
        }
        let no = code.no();
        let mut attempts = Vec::new();
        for part in parts {
            let values = variables.iter().map(|name| if has(&part.variables, name) { name } else { &no });
            attempts.push(code.nest(part.steps, code.call("list", values), &no));
        }
        self.unpack(code.call("or", &attempts), &variables).map(drop)
    }

    fn pair(&mut self, pattern: &Syntax, value: &Syntax) -> Result<()> {
        let pair = pattern.pair().expect("the pattern is a pair");
        if let Some(next) = pair.cdr.pair() {
            if is_ellipsis(&next.car) {
                return self.repetition(&pair.car, &next.car, &next.cdr, value);
            }
            if pair.cdr.head_name() == Some("***")
                && let Some(last) = next.cdr.pair().filter(|last| last.cdr.is_null())
            {
                return self.tree(&pair.car, &last.car, value);
            }
        }
        self.test("pair?", [value]);
        self.place(&pair.car, ["car", "set-car!"], &[value])?;
        self.place(&pair.cdr, ["cdr", "set-cdr!"], &[value])
    }

    fn vector(&mut self, items: &Syntax, value: &Syntax) -> Result<()> {
        let code = self.code;
        self.test("vector?", [value]);
        if items.items().any(is_ellipsis) {
            let list = self.temporary(code.call("vector->list", [value]));
            return self.pair(items, &list);
        }
        self.test("=", [&code.call("vector-length", [value]), &code.number(items.length())]);
        for (index, item) in items.items().enumerate() {
            self.place(item, ["vector-ref", "vector-set!"], &[value, &code.number(index)])?;
        }
        Ok(())
    }

    /// Matches a part of a pair or a vector, to which `get!` and `set!` can refer.
    fn place(&mut self, pattern: &Syntax, [getter, setter]: [&str; 2], operands: &[&Syntax]) -> Result<()> {
        let code = self.code;
        let read = code.call(getter, operands.iter().copied());
        let name = pattern.items().nth(1).filter(|name| name.ident().is_some() && pattern.length() == 2);
        match (pattern.head_name(), name) {
            (Some("get!"), Some(name)) => self.variable(name, code.call("lambda", [&code.list([]), &read])),
            (Some("set!"), Some(name)) => {
                let new = code.fresh("new");
                let write = code.call(setter, operands.iter().copied().chain([&new]));
                self.variable(name, code.call("lambda", [&code.list([&new]), &write]))
            }
            _ => self.pattern_of(pattern, read),
        }
    }

    /// `(item ellipsis . after)`, where `after` starts with the bounds if the ellipsis takes any.
    fn repetition(&mut self, item: &Syntax, ellipsis: &Syntax, after: &Syntax, value: &Syntax) -> Result<()> {
        let (code, form) = (self.code, self.form);
        let mut after = after;
        let mut bound = || {
            let pair = after.pair().filter(|pair| is_count(&pair.car));
            let pair =
                pair.ok_or_else(|| form.error(format!("a count must follow `{ellipsis}`"), ellipsis.span))?;
            after = &pair.cdr;
            Ok(pair.car.clone())
        };
        let (fewest, most) = match ellipsis.name().map(|name| &**name) {
            Some("..1" | "**1") => (code.number(1), code.no()),
            Some("=..") => bound().map(|count| (count.clone(), count))?,
            Some("*..") => (bound()?, bound()?),
            _ if after.is_null() && item.ident().is_some() => {
                self.test("list?", [value]);
                return self.pattern(item, value);
            }
            _ => (code.number(0), code.no()),
        };
        if let Some(second) = after.items().find(|it| is_ellipsis(it)) {
            return Err(form.error("a list pattern can repeat only one of its parts", second.span));
        }
        let element = code.fresh("element");
        // A name that is bound already must equal the whole list, and not each item.
        let outer = std::mem::take(&mut self.bound);
        let (matcher, variables) = self.procedure(item, &element)?;
        self.bound = outer;
        let [spared, width] = [fixed_length(after), variables.len()].map(|count| code.number(count));
        let columns = code.call("%match-repeated", [&matcher, &width, value, &fewest, &most, &spared]);
        let rest = self.unpack(columns, &variables)?;
        self.pattern_of(after, code.call("car", [&rest]))
    }

    /// `(step *** target)`
    fn tree(&mut self, step: &Syntax, target: &Syntax, value: &Syntax) -> Result<()> {
        let code = self.code;
        let (of_step, mut variables) = self.procedure(step, &code.fresh("head"))?;
        let (of_target, more) = self.procedure(target, &code.fresh("node"))?;
        let search = code.call("%match-tree", [&of_step, &code.number(variables.len()), &of_target, value]);
        variables.extend(more);
        self.unpack(search, &variables).map(drop)
    }

    /// A procedure that gives the list of the values of the new variables of `pattern`, or `#f`.
    fn procedure(&mut self, pattern: &Syntax, parameter: &Syntax) -> Result<(Syntax, Vec<Syntax>)> {
        let code = self.code;
        let Part { steps, variables } = self.part(pattern, parameter)?;
        let body = code.nest(steps, code.call("list", &variables), &code.no());
        Ok((code.call("lambda", [&code.list([parameter]), &body]), variables))
    }

    fn part(&mut self, pattern: &Syntax, value: &Syntax) -> Result<Part> {
        let (outer, known) = (std::mem::take(&mut self.steps), self.bound.len());
        self.pattern(pattern, value)?;
        Ok(Part { steps: std::mem::replace(&mut self.steps, outer), variables: self.bound.split_off(known) })
    }

    /// Binds `variables` to the first items of `values`, which may give `#f`. Returns what follows them.
    fn unpack(&mut self, values: Syntax, variables: &[Syntax]) -> Result<Syntax> {
        let code = self.code;
        let mut rest = self.temporary(values);
        self.steps.push(Step::Test(rest.clone()));
        for variable in variables {
            self.variable(variable, code.call("car", [&rest]))?;
            rest = self.temporary(code.call("cdr", [&rest]));
        }
        Ok(rest)
    }

    /// The plain pattern that the quasiquotation of `template` stands for.
    fn unquoted(&self, template: &Syntax) -> Result<Syntax> {
        let code = self.code;
        self.budget.spend_on_nodes(4, template.span)?;
        self.budget.descend(1, template.span)?;
        let operand_of = |keyword, form: &Syntax| {
            form.items().nth(1).filter(|_| form.head_name() == Some(keyword) && form.length() == 2).cloned()
        };
        let pattern = match &template.shape {
            // The `and` keeps a variable from being taken for an operator.
            _ if let Some(pattern) = operand_of("unquote", template) => match pattern.ident() {
                Some(_) => code.call("and", [&pattern]),
                None => pattern,
            },
            Shape::Pair(pair) => match operand_of("unquote-splicing", &pair.car) {
                Some(pattern) if pair.cdr.is_null() => code.call("and", [&pattern]),
                Some(pattern) => {
                    let items = [code.call("and", [&pattern]), code.fresh("...")];
                    Syntax::dotted(items, self.unquoted(&pair.cdr)?, template.span)
                }
                None => Syntax::dotted([self.unquoted(&pair.car)?], self.unquoted(&pair.cdr)?, template.span),
            },
            Shape::Vector(vector) => {
                let mut items = Vec::new();
                for item in vector.car.items() {
                    match operand_of("unquote-splicing", item) {
                        Some(pattern) => items.extend([code.call("and", [&pattern]), code.fresh("...")]),
                        None => items.push(self.unquoted(item)?),
                    }
                }
                Syntax::vector(code.list(&items))
            }
            Shape::Ident(_) if !is_ellipsis(template) => code.call("quote", [template]),
            _ => template.clone(),
        };
        self.budget.ascend(1);
        Ok(pattern)
    }
}
