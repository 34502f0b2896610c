//! Reading a program: first its brackets, then its forms.

use std::fmt;
use std::rc::Rc;
use std::str::FromStr;

use crate::term::{Constant, MAX_DEPTH, MAX_SIZE, Name, Program, Term};

const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("⟨", "⟩")];

/// Each keyword, and how its form is written.
const FORMS: [(&str, &str); 9] = [
    ("lambda", "(lambda (NAME ...) TERM ...)"),
    ("λ", "(λ (NAME ...) TERM ...)"),
    ("let", "(let ((NAME TERM) ...) TERM ...)"),
    ("begin", "(begin TERM ...)"),
    ("reset", "(reset TERM ...)"),
    ("shift", "(shift NAME TERM ...)"),
    ("future", "(future TERM)"),
    ("if", "(if TERM TERM TERM)"),
    ("+", "(+ TERM TERM ...)"),
];

/// The name that is bound but never referred to, for the terms of a sequence.
const IGNORED: &str = "_";

/// What is wrong with the text of a program, and where. Lines and columns count from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    /// The line of the token at fault.
    pub line: usize,
    /// Where that token starts in its line, in characters.
    pub column: usize,
    /// What is wrong, without the place.
    pub message: String,
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}: {}", self.line, self.column, self.message)
    }
}

impl std::error::Error for ParseError {}

type Result<T> = std::result::Result<T, ParseError>;

impl FromStr for Program {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Program> {
        let mut tokens = tokens(text.trim_start_matches('\u{feff}'));
        let first =
            tokens.next().ok_or_else(|| Token { text: "", line: 1, column: 1 }.error("expected a term"))?;
        let tree = Tree::read(first, &mut tokens, 1)?;
        match tokens.next() {
            Some(extra) if extra.is_closing() => Err(extra.error(format!("`{}` closes nothing", extra.text))),
            Some(extra) => Err(extra.error("expected one term, but another follows")),
            None => Scope::default().term(&tree).map(Program),
        }
    }
}

#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    line: usize,
    column: usize,
}

impl Token<'_> {
    fn error(self, message: impl Into<String>) -> ParseError {
        ParseError { line: self.line, column: self.column, message: message.into() }
    }

    fn is_closing(self) -> bool {
        BRACKETS.iter().any(|(_, closing)| *closing == self.text)
    }

    fn too_large(self) -> ParseError {
        self.error(format!(
            "the term is too large: the limits are {MAX_DEPTH} levels of nesting and {MAX_SIZE} terms"
        ))
    }
}

fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let is_bracket = |c| BRACKETS.iter().any(|(opening, closing)| opening.contains(c) || closing.contains(c));
    text.lines().flat_map(|line| line.split('\r')).zip(1..).flat_map(move |(line_text, line)| {
        let mut rest = line_text.split(';').next().unwrap_or_default();
        let mut column = 1;
        let pieces = std::iter::from_fn(move || {
            let first = rest.chars().next()?;
            let end = rest.find(|c: char| c.is_whitespace() || is_bracket(c)).unwrap_or(rest.len());
            let token = Token { text: &rest[..end.max(first.len_utf8())], line, column };
            rest = &rest[token.text.len()..];
            column += token.text.chars().count();
            Some(token)
        });
        pieces.filter(|token| !token.text.trim().is_empty())
    })
}

/// A word, or an opening bracket with what it encloses.
struct Tree<'a> {
    token: Token<'a>,
    items: Option<Vec<Tree<'a>>>,
}

impl<'a> Tree<'a> {
    fn read(token: Token<'a>, rest: &mut impl Iterator<Item = Token<'a>>, depth: usize) -> Result<Self> {
        if token.is_closing() {
            return Err(token.error(format!("`{}` closes nothing", token.text)));
        }
        let Some((opening, closing)) = BRACKETS.iter().find(|(opening, _)| *opening == token.text) else {
            return Ok(Tree { token, items: None });
        };
        let mut items = Vec::new();
        loop {
            match rest.next() {
                // Currying turns each item into a level of nesting.
                _ if depth.max(items.len()) > MAX_DEPTH => return Err(token.too_large()),
                None => return Err(token.error(format!("this `{opening}` is never closed"))),
                Some(next) if next.text == *closing => return Ok(Tree { token, items: Some(items) }),
                Some(next) if next.is_closing() => {
                    return Err(next.error(format!("expected `{closing}`, but found `{}`", next.text)));
                }
                Some(next) => items.push(Tree::read(next, rest, depth + 1)?),
            }
        }
    }

    /// This tree as a name to bind.
    fn binder(&self) -> Result<&'a str> {
        let word = self.token.text;
        if self.items.is_some() || constant(word).is_some() || usage(word).is_some() || is_foreign(word) {
            return Err(self.token.error(format!("expected a name to bind, but found `{word}`")));
        }
        Ok(word)
    }
}

fn constant(word: &str) -> Option<Constant> {
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word);
    if digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return word.parse().ok().map(Constant::Integer);
    }
    [Constant::Make, Constant::Set, Constant::Deref, Constant::Void]
        .into_iter()
        .find(|c| c.to_string() == word)
}

fn usage(keyword: &str) -> Option<&'static str> {
    FORMS.iter().find(|form| form.0 == keyword).map(|form| form.1)
}

/// Whether `word` starts as one of Scheme's other literals would.
fn is_foreign(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit() || "#'\"`,".contains(c))
}

fn variable(name: &str) -> Name {
    Name::Variable(name.into())
}

/// The variables bound around the tree that is being converted.
#[derive(Default)]
struct Scope<'a>(Vec<&'a str>);

impl<'a> Scope<'a> {
    fn term(&mut self, tree: &Tree<'a>) -> Result<Rc<Term>> {
        let Some(items) = &tree.items else { return self.word(tree.token) };
        let term = match items.as_slice() {
            [_, ..] if tree.token.text == "⟨" => Term::Reset(self.sequence(items)?).into(),
            [head, rest @ ..] if let Some(usage) = usage(head.token.text) => self
                .form(head.token.text, rest)?
                .ok_or_else(|| tree.token.error(format!("expected {usage}")))?,
            [operator, operands @ ..] if !operands.is_empty() => {
                self.fold(operator, operands, Term::Apply)?
            }
            _ => return Err(tree.token.error("expected a procedure and at least one argument")),
        };
        let fits = Program(term.clone()).start().fits(MAX_SIZE, MAX_DEPTH);
        if fits { Ok(term) } else { Err(tree.token.too_large()) }
    }

    fn word(&self, token: Token<'_>) -> Result<Rc<Term>> {
        let word = token.text;
        Err(token.error(match (constant(word), usage(word)) {
            (Some(constant), _) => return Ok(constant.into()),
            (_, Some(usage)) => format!("`{word}` is not a value; expected {usage}"),
            _ if word == IGNORED => format!("`{IGNORED}` may be bound, but not used"),
            _ if self.0.contains(&word) => return Ok(variable(word).into()),
            _ if is_foreign(word) => {
                format!("the only literals are integers (0 is false), but found `{word}`")
            }
            _ => format!("unbound variable `{word}`"),
        }))
    }

    /// The form that `keyword` starts, or `None` if it has the wrong shape.
    fn form(&mut self, keyword: &str, rest: &[Tree<'a>]) -> Result<Option<Rc<Term>>> {
        Ok(Some(match (keyword, rest) {
            ("lambda" | "λ", [Tree { items: Some(names), .. }, _, ..]) if !names.is_empty() => {
                self.bind(names, &rest[1..], Term::Lambda)?
            }
            ("let", [Tree { items: Some(bindings), .. }, _, ..]) => {
                let pairs = bindings.iter().map(|binding| match binding.items.as_deref() {
                    Some([name, value]) => Some((name, value)),
                    _ => None,
                });
                let Some((names, values)): Option<(Vec<_>, Vec<_>)> = pairs.collect() else {
                    return Ok(None);
                };
                let procedure = self.bind(names, &rest[1..], Term::Lambda)?;
                values.into_iter().try_fold(procedure, |m, n| Ok(Term::Apply(m, self.term(n)?).into()))?
            }
            ("begin", [_, ..]) => self.sequence(rest)?,
            ("reset", [_, ..]) => Term::Reset(self.sequence(rest)?).into(),
            ("shift", [k, _, ..]) => self.bind([k], &rest[1..], Term::Shift)?,
            ("future", [m]) => Term::Future(self.term(m)?).into(),
            ("if", [test, m, n]) => Term::If(self.term(test)?, self.term(m)?, self.term(n)?).into(),
            ("+", [first, _, ..]) => self.fold(first, &rest[1..], Term::Add)?,
            _ => return Ok(None),
        }))
    }

    /// `body` inside one `binder` for each of `names`.
    fn bind<'t>(
        &mut self,
        names: impl IntoIterator<Item = &'t Tree<'a>>,
        body: &[Tree<'a>],
        binder: fn(Name, Rc<Term>) -> Term,
    ) -> Result<Rc<Term>>
    where
        'a: 't,
    {
        let outer = self.0.len();
        for name in names {
            self.0.push(name.binder()?);
        }
        let body = self.sequence(body)?;
        Ok(self.0.drain(outer..).rfold(body, |body, name| binder(variable(name), body).into()))
    }

    /// Terms to evaluate in order, for the value of the last.
    fn sequence(&mut self, trees: &[Tree<'a>]) -> Result<Rc<Term>> {
        let terms = trees.iter().map(|tree| self.term(tree)).collect::<Result<Vec<_>>>()?;
        let sequence =
            terms.into_iter().rev().reduce(|rest, first| Term::let_in(variable(IGNORED), first, rest));
        Ok(sequence.unwrap_or_else(|| Constant::Void.into()))
    }

    fn fold(
        &mut self,
        first: &Tree<'a>,
        rest: &[Tree<'a>],
        join: fn(Rc<Term>, Rc<Term>) -> Term,
    ) -> Result<Rc<Term>> {
        rest.iter().try_fold(self.term(first)?, |left, right| Ok(join(left, self.term(right)?).into()))
    }
}
