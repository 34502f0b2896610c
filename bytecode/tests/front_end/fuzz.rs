//! Mutates valid programs, and checks that each mutant yields a well-formed unit or a placed error.
//!
//! `SAKI_FUZZ_CASES` and `SAKI_FUZZ_SEED` make a longer or another run.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use sakiyomi_bytecode::ast::{Expr, Local};
use sakiyomi_bytecode::expander::{Environment, Expander};

use crate::support::{config, on_a_large_stack};

const PROGRAMS: &[&str] = &[
    "(define (f a . b) (define-values (c . d) (values a b)) (let loop ((i 0) (j c)) (if i (loop j i) (set! car d))))",
    "(let* ((a 1) (b a)) (letrec ((c (case-lambda ((x) c) (y b)))) (do ((i 0 (+ i 1)) (k c)) ((= i 3) k) (c i))))",
    "(let-values (((a . b) (f)) (c 1)) (let*-values (((d) a)) (cond (a => b) (c) (else (case d ((1 x) => f) (else 2))))))",
    "(guard (e ((and e (or 1 2)) 1)) (parameterize ((p 1)) (reset (when 1 (shift k (unless k (future (delay k))))))))",
    "(define-record-type point (make x y) point? (x x set-x!) (y y)) (define old car) (define (car p) (old (x p)))",
    "`(1 ,a ,@b #(c ,@d) `(e ,(f ,g)) . ,h) '#0=(a #1=#(#0# #1#) #\\a \"s\\x41;\" #u8(1) |b c| 1/2 . #0#) #;1 #|c|#",
    "(define-syntax m (syntax-rules (in) ((_ (a b ...) ... in #(c ...) . r) '((a b) ... ... c ... r (... ...)))))
     (m (1 2 3) (4) in #(5) . 6)",
    "(define-syntax d (syntax-rules ::: () ((_ n v :::) (begin (define t (list v :::))
       (define-syntax n (syntax-rules () ((_ x ...) (let ((y t)) (f y x ...)))))))))
     (d a 1 2) (let ((t 1)) (d b t) (a (b t)))",
    "(let ((x 1)) (let-syntax ((m (syntax-rules () ((_ y) (lambda (y) x)))))
       (letrec-syntax ((n (syntax-rules () ((_) (m x)) ((_ a . b) (n . b))))) (define z (n 1 2)) z)))",
    "(define-library (a 1) (export (rename f g) m) (import (except (scheme base) car)) (cond-expand ((not x) (begin
       (define (f) (map v v)) (define v 1) (define-syntax m (syntax-rules () ((_) (set! v 2))))))))
     (import (prefix (rename (only (a 1) g m) (g h)) a) (saki)) (ah (am)) (cond-expand ((library (a 1)) first))",
];

fn tokens(program: &str) -> Vec<String> {
    program.replace('(', "( ").replace(')', " )").split_whitespace().map(String::from).collect()
}

/// The tokens of a random datum of `tokens`, or of a stray bracket.
fn datum(tokens: &[String], rng: &mut Rng) -> std::ops::Range<usize> {
    let start = rng.usize(..tokens.len());
    let mut depth = 0;
    let length = tokens[start..].iter().position(|token| {
        depth += i32::from(token.ends_with('(')) - i32::from(token == ")");
        depth <= 0
    });
    start..start + length.unwrap_or(0) + 1
}

fn mutant(programs: &[Vec<String>], rng: &mut Rng) -> Vec<u8> {
    let mut tokens = rng.choice(programs).unwrap().clone();
    for _ in 0..rng.usize(1..4) {
        let donor = if rng.bool() { &tokens } else { rng.choice(programs).unwrap() };
        let (graft, target) = (donor[datum(donor, rng)].to_vec(), datum(&tokens, rng));
        if graft == [")"] || tokens[target.start] == ")" {
            continue;
        }
        match rng.u8(..4) {
            0 if target.len() < tokens.len() => drop(tokens.drain(target)),
            1 => drop(tokens.splice(target.start..target.start, graft)),
            _ => drop(tokens.splice(target, graft)),
        }
    }
    let mut bytes = tokens.join(" ").into_bytes();
    while rng.u8(..6) == 0 {
        let byte = if rng.bool() { rng.u8(..) } else { *rng.choice(b"#\\\"|;.'`,=0x!\r\0").unwrap() };
        bytes.insert(rng.usize(..=bytes.len()), byte);
    }
    bytes
}

/// Checks that each local is bound once and used only in its scope, and that each global exists.
struct Scopes {
    globals: usize,
    bound: HashSet<Local>,
    visible: HashSet<Local>,
}

impl Scopes {
    fn within<'a>(&mut self, locals: Vec<Local>, exprs: impl IntoIterator<Item = &'a Expr>) {
        assert!(locals.iter().all(|&local| self.bound.insert(local)));
        self.visible.extend(&locals);
        exprs.into_iter().for_each(|expr| self.check(expr));
        assert!(locals.iter().all(|local| self.visible.remove(local)));
    }

    fn check(&mut self, expr: &Expr) {
        match expr {
            Expr::Local(local) | Expr::SetLocal(local, ..) => assert!(self.visible.contains(local)),
            Expr::Global(global, _) | Expr::SetGlobal(global, ..) | Expr::Define(global, ..) => {
                assert!((global.0 as usize) < self.globals);
            }
            _ => {}
        }
        match expr {
            Expr::Const(_) | Expr::Local(_) | Expr::Global(..) | Expr::Primitive(_) => {}
            Expr::SetLocal(_, e, _)
            | Expr::SetGlobal(_, e, _)
            | Expr::Define(_, e, _)
            | Expr::Future(e, _) => self.check(e),
            Expr::If(parts) => self.within(Vec::new(), &**parts),
            Expr::Seq(parts) => self.within(Vec::new(), parts),
            Expr::Call(operator, operands, _) => {
                self.within(Vec::new(), operands.iter().chain([&**operator]))
            }
            Expr::Lambda(lambda) => {
                for clause in &lambda.clauses {
                    self.within(clause.params.iter().copied().chain(clause.rest).collect(), [&clause.body]);
                }
            }
            Expr::Let(bindings, body) | Expr::Letrec(bindings, body) => {
                let (locals, mut inside): (_, Vec<_>) =
                    bindings.iter().map(|(local, value)| (*local, value)).unzip();
                if matches!(expr, Expr::Let(..)) {
                    self.within(Vec::new(), std::mem::take(&mut inside));
                }
                self.within(locals, inside.into_iter().chain([&**body]));
            }
        }
    }
}

/// Returns whether `bytes` expanded.
fn expand(expander: &mut Expander, bytes: &[u8], as_entry: bool) -> bool {
    let unit = expander.sources_mut().add_bytes("fuzz", None, bytes).and_then(|source| {
        if as_entry {
            expander.expand_entry(source, Environment::INTERACTION)
        } else {
            expander.expand_program(source)
        }
    });
    match &unit {
        Ok(unit) => {
            let mut scopes =
                Scopes { globals: expander.globals().len(), bound: HashSet::new(), visible: HashSet::new() };
            scopes.within(Vec::new(), &unit.forms);
            assert!(scopes.bound.iter().all(|local| (local.0 as usize) < unit.locals.len()));
        }
        Err(error) => {
            let span = error.span.expect("an error has a place");
            let text = &expander.sources().get(span.source).text;
            assert!(text.get(span.start as usize..span.end as usize).is_some(), "{error:?}");
        }
    }
    unit.is_ok()
}

#[test]
fn mutants_expand_or_fail_cleanly() {
    on_a_large_stack(|| {
        let setting =
            |name, default| std::env::var(name).map_or(default, |value: String| value.parse().unwrap());
        let (cases, mut rng) =
            (setting("SAKI_FUZZ_CASES", 10_000), Rng::with_seed(setting("SAKI_FUZZ_SEED", 1)));
        let programs: Vec<_> = PROGRAMS.iter().map(|program| tokens(program)).collect();
        for program in &programs {
            assert!(expand(&mut Expander::new(config()), program.join(" ").as_bytes(), false), "{program:?}");
        }
        let mut expander = Expander::new(config());
        let mut expanded = 0;
        for case in 0..cases {
            // A program, then a few entries that meet what it left.
            let as_entry = case % 8 != 0;
            if !as_entry {
                expander = Expander::new(config());
                // Many mutants are endless macros, which would take all of the time.
                expander.set_step_limit(30_000);
            }
            let bytes = mutant(&programs, &mut rng);
            let outcome = catch_unwind(AssertUnwindSafe(|| expand(&mut expander, &bytes, as_entry)));
            expanded +=
                u64::from(outcome.unwrap_or_else(|_| panic!("case {case}: {}", bytes.escape_ascii())));
        }
        assert!(expanded > cases / 10, "only {expanded} mutants got through the expander");
    });
}
