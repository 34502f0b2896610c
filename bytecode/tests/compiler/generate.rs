//! Random programs. They mostly run to the end, but now and then one misuses a value, miscounts
//! its arguments or uses a definition too soon.

use fastrand::Rng;

pub const POINT: &str =
    "(define-record-type point (make-point x y) point? (x point-x set-point-x!) (y point-y))";

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Int,
    /// Of at least three integers.
    List,
    /// Of two integers.
    Vector,
    /// A `point`.
    Record,
    /// From so many integers to an integer.
    Procedure(usize),
}

#[derive(Clone)]
struct Variable {
    name: String,
    kind: Type,
    is_assignable: bool,
    /// What a call passes first, to a procedure that recurs until that is zero.
    countdown: Option<String>,
}

struct Generator {
    rng: Rng,
    scope: Vec<Variable>,
    names: usize,
}

pub fn program(seed: u64) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), scope: Vec::new(), names: 0 };
    let depth = generator.rng.usize(2..6);
    let parts = generator.several(1..4, |this| {
        let definitions = this.definitions(depth);
        format!("{definitions}\n(display {})\n", this.int(depth))
    });
    format!("{POINT}\n{parts}{}", generator.int(depth))
}

impl Generator {
    fn pick(&mut self, words: &'static str) -> &'static str {
        self.rng.choice(words.split(' ').collect::<Vec<_>>()).expect("there are words")
    }

    fn several(
        &mut self,
        counts: std::ops::Range<usize>,
        mut part: impl FnMut(&mut Self) -> String,
    ) -> String {
        (0..self.rng.usize(counts)).map(|_| part(self)).collect::<Vec<_>>().join(" ")
    }

    fn ints(&mut self, count: usize, depth: usize) -> String {
        self.several(count..count + 1, |this| {
            let depth = this.rng.usize(..=depth);
            this.int(depth)
        })
    }

    fn variable(&mut self, kind: Type) -> Variable {
        self.names += 1;
        Variable {
            name: format!("v{}", self.names),
            kind,
            is_assignable: self.rng.u8(..4) == 0,
            countdown: None,
        }
    }

    fn any_type(&mut self) -> Type {
        match self.rng.u8(..9) {
            8 => Type::Record,
            0 => Type::List,
            1 => Type::Vector,
            2..5 => Type::Procedure(self.rng.usize(..4)),
            _ => Type::Int,
        }
    }

    /// A visible variable that `fits`, more often a recent one.
    fn find(&mut self, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let found: Vec<_> = self.scope.iter().rev().filter(|it| fits(it)).collect();
        let reach = self.rng.usize(..=found.len());
        found.get(self.rng.usize(..reach.max(1))).map(|&it| it.clone())
    }

    fn scoped(&mut self, variables: &[Variable], body: impl FnOnce(&mut Self) -> String) -> String {
        let outer = self.scope.len();
        self.scope.extend_from_slice(variables);
        let text = body(self);
        self.scope.truncate(outer);
        text
    }

    fn parameters(&mut self, count: usize) -> (Vec<Variable>, String) {
        let variables: Vec<_> = (0..count).map(|_| self.variable(Type::Int)).collect();
        let names = variables.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join(" ");
        (variables, names)
    }

    /// The parameters and body of a lambda.
    fn clause(&mut self, count: usize, depth: usize) -> String {
        let (variables, names) = self.parameters(count);
        match self.rng.u8(..10) {
            0 if count > 0 => {
                let body = self.scoped(&variables[..1], |this| this.int(depth));
                format!("({} . rest) (+ (if (pair? rest) (car rest) 0) {body})", variables[0].name)
            }
            _ => format!("({names}) {}", self.scoped(&variables, |this| this.int(depth))),
        }
    }

    /// Procedures that call each other, and now and then a value that uses them.
    fn recursive_group(&mut self, depth: usize) -> String {
        let mut group = Vec::new();
        for _ in 0..self.rng.usize(1..4) {
            let kind = Type::Procedure(self.rng.usize(..4));
            group.push(Variable { is_assignable: false, ..self.variable(kind) });
        }
        let counting = |from: &str| -> Vec<_> {
            group.iter().map(|it| Variable { countdown: Some(from.to_owned()), ..it.clone() }).collect()
        };
        let mut text = String::new();
        for member in &group {
            let Type::Procedure(count) = member.kind else { unreachable!() };
            let (variables, names) = self.parameters(count);
            let counter = Variable { is_assignable: false, ..self.variable(Type::Int) };
            let n = counter.name.clone();
            let body = self.scoped(&[variables, vec![counter]].concat(), |this| {
                let base_depth = this.rng.usize(..=depth);
                let base = this.int(base_depth);
                let step = this.scoped(&counting(&format!("(- {n} 1)")), |this| this.tail(depth));
                format!("(if (<= {n} 0) {base} {step})")
            });
            text += &format!("(define ({} {n} {names}) {body})\n", member.name);
        }
        let start = self.rng.u8(..4).to_string();
        self.scope.extend(counting(&start));
        text
    }

    /// Leaves what it defines in scope.
    fn definitions(&mut self, depth: usize) -> String {
        let kind = self.any_type();
        let last = self.variable(kind);
        let outer = self.scope.len();
        let is_early = self.rng.u8(..8) == 0;
        if is_early {
            self.scope.push(Variable { is_assignable: false, ..last.clone() });
        }
        let text = self.several(0..3, |this| {
            if this.rng.bool() {
                return this.recursive_group(depth);
            }
            let kind = this.any_type();
            let (variable, value) = (this.variable(kind), this.typed(kind, depth));
            this.scope.push(variable.clone());
            format!("(define {} {value})\n", variable.name)
        });
        // The last value sees none of the others, which may call it.
        let others = self.scope.split_off(outer);
        let value = self.typed(kind, depth);
        self.scope.extend(others);
        self.scope.push(last.clone());
        format!("{text}(define {} {value})", last.name)
    }

    fn call(&mut self, depth: usize) -> String {
        let Some(Variable { name, kind: Type::Procedure(count), countdown, .. }) =
            self.find(|it| matches!(it.kind, Type::Procedure(_)))
        else {
            return self.int(depth);
        };
        let count = count + usize::from(self.rng.u16(..400) == 0);
        format!("({name} {} {})", countdown.unwrap_or_default(), self.ints(count, depth))
    }

    /// An integer that is likely to come from tail calls.
    fn tail(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 3 } else { 9 }) {
            0..3 => self.call(inner),
            3 | 4 => format!("(if {} {} {})", self.test(inner), self.tail(inner), self.tail(inner)),
            5 => format!("(begin {} {})", self.effect(inner), self.tail(inner)),
            6 => format!("(+ {} {})", self.tail(inner), self.tail(inner)),
            _ => self.int(depth),
        }
    }

    fn effect(&mut self, depth: usize) -> String {
        match self.rng.u8(..8) {
            0..3 if let Some(Variable { name, kind, .. }) = self.find(|it| it.is_assignable) => {
                format!("(set! {name} {})", self.typed(kind, depth))
            }
            3 => format!(
                "(vector-set! {} {} {})",
                self.typed(Type::Vector, 0),
                self.pick("0 1"),
                self.int(depth)
            ),
            4 if depth > 0 => format!("(if {} {})", self.test(depth - 1), self.effect(depth - 1)),
            5 if self.rng.bool() => self.int(depth),
            5 => format!("(set-point-x! {} {})", self.typed(Type::Record, 0), self.int(depth)),
            6 if depth > 0 => {
                let counter = Variable { is_assignable: false, ..self.variable(Type::Int) };
                let i = counter.name.clone();
                format!(
                    "(do (({i} 0 (+ {i} 1))) ((= {i} 3)) {})",
                    self.scoped(&[counter], |this| this.effect(depth - 1))
                )
            }
            _ => format!("(display {})", self.int(depth)),
        }
    }

    fn test(&mut self, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match self.rng.u8(..if depth == 0 { 6 } else { 12 }) {
            0 => format!("({} {})", self.pick("= < <= > >= eq? eqv? equal?"), self.ints(2, inner)),
            1 => format!("({} {})", self.pick("= < <= > >="), self.several(2..5, |this| this.int(inner))),
            2 => format!("({} {})", self.pick("zero? positive? negative? even? odd?"), self.int(inner)),
            3 => {
                let kind = self.any_type();
                format!(
                    "({} {})",
                    self.pick("pair? null? vector? number? procedure? point? not"),
                    self.typed(kind, inner)
                )
            }
            4 => format!("(memv {} '(0 2 a 3))", self.int(inner)),
            5 => self.pick("#t #f 0 '()").to_owned(),
            6 => format!("(not {})", self.test(inner)),
            7 | 8 => format!("({} {})", self.pick("and or"), self.several(0..4, |this| this.test(inner))),
            9 => {
                format!("(let ((t {})) (display t) (if t (eq? t #t) {}))", self.test(inner), self.test(inner))
            }
            10 => format!("(let search ((k 2)) (or {} (and (> k 0) (search (- k 1)))))", self.test(inner)),
            _ => format!("(if {} {} {})", self.test(inner), self.test(inner), self.test(inner)),
        }
    }

    fn values(&mut self, count: usize, depth: usize) -> String {
        match self.rng.u8(..if depth == 0 { 1 } else { 6 }) {
            1 => format!(
                "(if {} {} {})",
                self.test(depth - 1),
                self.values(count, depth - 1),
                self.values(count, depth - 1)
            ),
            2 => format!("(apply values (list {}))", self.ints(count, depth)),
            3 => {
                format!("(let again ((k 2)) (if (> k 0) (again (- k 1)) {}))", self.values(count, depth - 1))
            }
            4 => format!("(future {})", self.values(count, depth - 1)),
            _ => {
                let count = count + usize::from(self.rng.u8(..50) == 0);
                format!("(values {})", self.ints(count, depth))
            }
        }
    }

    fn int(&mut self, depth: usize) -> String {
        self.typed(Type::Int, depth)
    }

    fn typed(&mut self, kind: Type, depth: usize) -> String {
        let Some(inner) = depth.checked_sub(1) else {
            return match self.find(|it| it.kind == kind && it.countdown.is_none()) {
                Some(variable) if self.rng.u8(..5) > 0 => variable.name,
                _ => self.construct(kind, 0),
            };
        };
        match self.rng.u8(..18) {
            0 => self.typed(kind, 0),
            1 | 2 => {
                format!("(if {} {} {})", self.test(inner), self.typed(kind, inner), self.typed(kind, inner))
            }
            3 | 4 => format!("(begin {} {})", self.effect(inner), self.typed(kind, inner)),
            5 => format!("(future {})", self.typed(kind, inner)),
            6 | 7 => {
                let mut variables = Vec::new();
                let bindings = self.several(1..5, |this| {
                    let kind = this.any_type();
                    let variable = this.variable(kind);
                    variables.push(variable.clone());
                    format!("({} {})", variable.name, this.typed(kind, inner))
                });
                format!("(let ({bindings}) {})", self.scoped(&variables, |this| this.typed(kind, inner)))
            }
            8 | 9 => self.scoped(&[], |this| {
                let definitions = this.definitions(inner);
                let body = if kind == Type::Int { this.tail(inner) } else { this.typed(kind, inner) };
                format!("(let () {definitions} {body})")
            }),
            _ => self.construct(kind, depth),
        }
    }

    fn construct(&mut self, kind: Type, depth: usize) -> String {
        let inner = depth.saturating_sub(1);
        match (kind, self.rng.u8(..6)) {
            (Type::Int, _) if depth == 0 && self.rng.u16(..1500) == 0 => self.pick("'a #f car").to_owned(),
            (Type::Int, _) if depth == 0 && self.rng.u8(..30) == 0 => {
                self.pick("2147483648 -2147483648 1152921504606846975 -1152921504606846976").to_owned()
            }
            (Type::Int, _) if depth == 0 => self.rng.i8(-2..6).to_string(),
            (Type::Int, _) => self.arithmetic(inner),
            (Type::List, 0) => "'(1 2 3)".to_owned(),
            (Type::List, 1 | 2) => format!("(cons* {} {})", self.ints(2, inner), self.typed(kind, inner)),
            (Type::List, 3) if depth > 0 => self.built_list(inner),
            (Type::List, _) => format!("(list {})", self.ints(3, inner)),
            (Type::Vector, _) => format!("(vector {})", self.ints(2, inner)),
            (Type::Record, _) => format!("(make-point {})", self.ints(2, inner)),
            (Type::Procedure(1..), 0) => self.pick("+ - max").to_owned(),
            (Type::Procedure(count), 1) => {
                let other = self.rng.usize(..4);
                format!("(case-lambda ({}) ({}))", self.clause(other, inner), self.clause(count, inner))
            }
            (Type::Procedure(count), _) => format!("(lambda {})", self.clause(count, inner)),
        }
    }

    /// A list that a recursion builds, with every kind of step and of end.
    fn built_list(&mut self, depth: usize) -> String {
        let counter = Variable { is_assignable: false, ..self.variable(Type::Int) };
        let n = counter.name.clone();
        let body = self.scoped(&[counter], |this| {
            let rest = format!("(build (- {n} 1))");
            let [one, other] = [(); 2].map(|()| match this.rng.u8(..7) {
                0 => rest.clone(),
                1 => format!("(cons* {} {rest})", this.ints(2, depth)),
                2 => format!("(cons {} (future {rest}))", this.int(depth)),
                3 => format!("(cons (length {rest}) {rest})"),
                _ => format!("(cons {} {rest})", this.int(depth)),
            });
            let (end, test) = (this.typed(Type::List, depth), this.test(depth));
            format!("(cond ((<= {n} 0) {end}) ({test} {one}) (else {other}))")
        });
        format!("(let build (({n} {})) {body})", self.rng.u8(..4))
    }

    fn arithmetic(&mut self, depth: usize) -> String {
        let count = self.rng.usize(..4);
        match self.rng.u8(..16) {
            0..3 => format!(
                "({} {})",
                self.pick("+ + - * min max bitwise-and bitwise-xor"),
                self.ints(count + 1, depth)
            ),
            3 => format!("({} {})", self.pick("abs - bitwise-not touch square values"), self.int(depth)),
            4 => {
                let operator = self.pick("quotient remainder modulo arithmetic-shift");
                format!("({operator} {} {})", self.int(depth), self.pick("3 -3 1 7 -1"))
            }
            5 => format!("({} {})", self.pick("car cadr caddr length second"), self.typed(Type::List, depth)),
            6 => format!("(vector-ref {} {})", self.typed(Type::Vector, depth), self.pick("0 1")),
            7 | 8 => format!("({} {})", self.typed(Type::Procedure(count), depth), self.ints(count, depth)),
            9 => {
                let consumer = self.typed(Type::Procedure(count), depth);
                format!("(call-with-values (lambda () {}) {consumer})", self.values(count, depth))
            }
            10 => {
                let kind = Type::Procedure(count);
                let parameter = self.variable(kind);
                let name = parameter.name.clone();
                let body = self.scoped(&[parameter], |this| this.tail(depth));
                format!("((lambda ({name}) {body}) {})", self.typed(kind, depth))
            }
            12 => format!("(or (and {} {}) {})", self.test(depth), self.int(depth), self.int(depth)),
            11 => format!("({} {})", self.pick("point-x point-y"), self.typed(Type::Record, depth)),
            _ => self.call(depth),
        }
    }
}
