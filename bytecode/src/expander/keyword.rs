//! The syntax that is built in, and uses of it.

use super::Result;
use super::budget::Budget;
use super::convert::cyclic;
use super::syntax::{Ident, Shape, Syntax};
use crate::error::CompileError;
use crate::source::Span;

macro_rules! keywords {
    ($($variant:ident $name:literal $usage:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Keyword {
            $($variant,)*
        }

        impl Keyword {
            pub const ALL: &[Self] = &[$(Self::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// How it is written.
            pub fn usage(self) -> &'static str {
                match self {
                    $(Self::$variant => $usage,)*
                }
            }
        }
    };
}

keywords! {
    And "and" "(and test ...)",
    Arrow "=>" "(cond (test => receiver) ...)",
    Begin "begin" "(begin form ...)",
    Case "case" "(case key ((datum ...) expression ...) ... (else expression ...))",
    CaseLambda "case-lambda" "(case-lambda ((parameter ...) body ...) ...)",
    Cond "cond" "(cond (test expression ...) ... (else expression ...))",
    CondExpand "cond-expand" "(cond-expand (requirement form ...) ... (else form ...))",
    Define "define" "(define name expression) or (define (name parameter ...) body ...)",
    DefineLibrary "define-library" "(define-library (name ...) (export name ...) (import library ...) (begin form ...))",
    DefineRecordType "define-record-type" "(define-record-type name (constructor field ...) predicate (field accessor [modifier]) ...)",
    DefineSyntax "define-syntax" "(define-syntax name (syntax-rules (literal ...) (pattern template) ...))",
    DefineValues "define-values" "(define-values (name ...) expression)",
    Delay "delay" "(delay expression)",
    DelayForce "delay-force" "(delay-force expression)",
    Do "do" "(do ((name init [step]) ...) (test result ...) command ...)",
    Ellipsis "..." "(syntax-rules () ((_ pattern ...) (template ...)))",
    Else "else" "(cond (test expression ...) ... (else expression ...))",
    Future "future" "(future expression)",
    Guard "guard" "(guard (name (test expression ...) ...) body ...)",
    If "if" "(if test consequent [alternative])",
    Import "import" "(import (library name) ...), with (only set name ...), (except set name ...), (prefix set name) or (rename set (old new) ...)",
    Include "include" "(include \"file\" ...)",
    IncludeCi "include-ci" "(include-ci \"file\" ...)",
    Lambda "lambda" "(lambda (parameter ...) body ...)",
    Let "let" "(let [name] ((name init) ...) body ...)",
    LetStar "let*" "(let* ((name init) ...) body ...)",
    LetStarValues "let*-values" "(let*-values (((name ...) init) ...) body ...)",
    LetSyntax "let-syntax" "(let-syntax ((name (syntax-rules ...)) ...) body ...)",
    LetValues "let-values" "(let-values (((name ...) init) ...) body ...)",
    Letrec "letrec" "(letrec ((name init) ...) body ...)",
    LetrecStar "letrec*" "(letrec* ((name init) ...) body ...)",
    LetrecSyntax "letrec-syntax" "(letrec-syntax ((name (syntax-rules ...)) ...) body ...)",
    Or "or" "(or test ...)",
    Parameterize "parameterize" "(parameterize ((parameter value) ...) body ...)",
    Quasiquote "quasiquote" "`template",
    Quote "quote" "(quote datum)",
    Reset "reset" "(reset body ...)",
    Set "set!" "(set! name expression)",
    Shift "shift" "(shift name body ...)",
    SyntaxError "syntax-error" "(syntax-error \"message\" form ...)",
    SyntaxRules "syntax-rules" "(define-syntax name (syntax-rules [ellipsis] (literal ...) (pattern template) ...))",
    Underscore "_" "(syntax-rules () ((_ pattern ...) template))",
    Unless "unless" "(unless test expression ...)",
    Unquote "unquote" "`(datum ,expression)",
    UnquoteSplicing "unquote-splicing" "`(datum ,@expression)",
    When "when" "(when test expression ...)",
}

/// A use of a keyword.
pub(super) struct Form {
    pub keyword: Keyword,
    pub operands: Vec<Syntax>,
    pub span: Span,
}

impl Form {
    /// `syntax` is a pair that starts with `keyword`.
    pub fn new(keyword: Keyword, syntax: &Syntax, budget: &Budget) -> Result<Self> {
        let mut form = Self { keyword, operands: Vec::new(), span: syntax.span };
        form.operands = form.list(syntax, "a list without a dot", budget)?;
        form.operands.remove(0);
        Ok(form)
    }

    /// The items of `part`, which must be a proper list.
    pub fn list(&self, part: &Syntax, expected: &str, budget: &Budget) -> Result<Vec<Syntax>> {
        budget.spend(part.length(), part.span)?;
        if part.is_list() {
            Ok(part.items().cloned().collect())
        } else if matches!(part.tail().shape, Shape::Cycle(_)) {
            Err(cyclic(part.span))
        } else {
            Err(self.expected(expected, part))
        }
    }

    pub fn ident<'a>(&self, part: &'a Syntax) -> Result<&'a Ident> {
        part.ident().ok_or_else(|| self.expected("a name", part))
    }

    /// It has too few or too many operands.
    pub fn malformed(&self) -> CompileError {
        self.error(format!("malformed `{}`", self.keyword.name()), self.span)
    }

    pub fn expected(&self, what: &str, found: &Syntax) -> CompileError {
        self.error(format!("`{}` expects {what} here, not `{found}`", self.keyword.name()), found.span)
    }

    pub fn error(&self, message: impl Into<String>, span: Span) -> CompileError {
        CompileError::new(message, span).with_note(None, format!("it is written {}", self.keyword.usage()))
    }
}
