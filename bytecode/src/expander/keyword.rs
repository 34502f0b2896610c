//! The syntax that is built in, and uses of it.

use super::Result;
use super::budget::Budget;
use super::convert::cyclic;
use super::syntax::{Ident, Shape, Syntax};
use crate::error::CompileError;
use crate::source::Span;

macro_rules! keywords {
    ($($(#[doc = $doc:literal])+ $variant:ident $name:literal $usage:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Keyword {
            $($variant,)*
        }

        /// The name of each keyword, how it is written, and what it means.
        pub fn keywords() -> impl Iterator<Item = (&'static str, &'static str, &'static str)> {
            [$(($name, $usage, concat!($($doc),+)),)*].into_iter()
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
    /// The first test that is false, or else the last; later ones are not evaluated.
    And "and" "(and test ...)",
    /// In a clause of `cond`, `case` or `guard`, calls the receiver on the value that chose the clause.
    Arrow "=>" "(cond (test => receiver) ...)",
    /// Evaluates the forms in order, and gives the value of the last. Definitions in it belong to what
    /// encloses it.
    Begin "begin" "(begin form ...)",
    /// Evaluates the first clause that has a datum `eqv?` to the key.
    Case "case" "(case key ((datum ...) expression ...) ... (else expression ...))",
    /// A procedure that runs its first clause that accepts the number of arguments.
    CaseLambda "case-lambda" "(case-lambda ((parameter ...) body ...) ...)",
    /// Evaluates the first clause whose test is true.
    Cond "cond" "(cond (test expression ...) ... (else expression ...))",
    /// Stands for the first clause whose requirement holds: a feature, `(library name)`, or an `and`, `or`
    /// or `not` of them.
    CondExpand "cond-expand" "(cond-expand (requirement form ...) ... (else form ...))",
    /// Binds a variable at the top level or in a body.
    Define "define" "(define name expression) or (define (name parameter ...) body ...)",
    /// Declares a library. `(a b)` is looked for as `a/b.sld`, beside the program and on the search path.
    DefineLibrary "define-library" "(define-library (name ...) (export name ...) (import library ...) (begin form ...))",
    /// Defines a new type, with its constructor, predicate, accessors and modifiers.
    DefineRecordType "define-record-type" "(define-record-type name (constructor field ...) predicate (field accessor [modifier]) ...)",
    /// Defines a hygienic macro.
    DefineSyntax "define-syntax" "(define-syntax name (syntax-rules (literal ...) (pattern template) ...))",
    /// Defines a variable for each value of the expression.
    DefineValues "define-values" "(define-values (name ...) expression)",
    /// A promise to evaluate the expression when it is first forced.
    Delay "delay" "(delay expression)",
    /// As `(delay (force expression))`, but a chain of them is forced in constant space.
    DelayForce "delay-force" "(delay-force expression)",
    /// Runs the commands and steps the variables until the test is true.
    Do "do" "(do ((name init [step]) ...) (test result ...) command ...)",
    /// In a pattern or a template, repeats what comes before it.
    Ellipsis "..." "(syntax-rules () ((_ pattern ...) (template ...)))",
    /// Starts the clause that is chosen when no other is.
    Else "else" "(cond (test expression ...) ... (else expression ...))",
    /// The value of the expression. What follows it, up to the nearest `reset`, may run ahead on another
    /// worker; that never changes what the program does.
    Future "future" "(future expression)",
    /// Evaluates the body. If that raises, unwinds and tries the clauses as `cond` does, and raises again
    /// if none applies.
    Guard "guard" "(guard (name (test expression ...) ...) body ...)",
    /// The consequent if the test is anything but `#f`, and otherwise the alternative.
    If "if" "(if test consequent [alternative])",
    /// Makes the names that libraries export visible.
    Import "import" "(import (library name) ...), with (only set name ...), (except set name ...), (prefix set name) or (rename set (old new) ...)",
    /// Stands for the forms in the files.
    Include "include" "(include \"file\" ...)",
    /// As `include`, with names folded to lower case.
    IncludeCi "include-ci" "(include-ci \"file\" ...)",
    /// A procedure. A parameter after a dot, or in place of the list, takes the other arguments as a list.
    Lambda "lambda" "(lambda (parameter ...) body ...)",
    /// Binds the names to the inits, which are evaluated from left to right. With a name first, the body
    /// can call itself by it.
    Let "let" "(let [name] ((name init) ...) body ...)",
    /// As `let`, but each init sees the names before it.
    LetStar "let*" "(let* ((name init) ...) body ...)",
    /// As `let-values`, but each init sees the names before it.
    LetStarValues "let*-values" "(let*-values (((name ...) init) ...) body ...)",
    /// Binds macros in the body.
    LetSyntax "let-syntax" "(let-syntax ((name (syntax-rules ...)) ...) body ...)",
    /// As `let`, with a name for each value of an init.
    LetValues "let-values" "(let-values (((name ...) init) ...) body ...)",
    /// As `let`, but the inits see all the names, so procedures can call one another.
    Letrec "letrec" "(letrec ((name init) ...) body ...)",
    /// As `letrec`, and each init may use the values of those before it.
    LetrecStar "letrec*" "(letrec* ((name init) ...) body ...)",
    /// As `let-syntax`, but the macros see one another.
    LetrecSyntax "letrec-syntax" "(letrec-syntax ((name (syntax-rules ...)) ...) body ...)",
    /// Evaluates the body of the first clause whose pattern matches the value, with the pattern's variables
    /// bound.
    Match "match" "(match expression (pattern [(=> next)] body ...) ...)",
    /// As `letrec`, with patterns in place of names.
    MatchLetrec "match-letrec" "(match-letrec ((pattern init) ...) body ...)",
    /// The first test that is true, or else `#f`; later ones are not evaluated.
    Or "or" "(or test ...)",
    /// Evaluates the body with the parameters bound to the converted values.
    Parameterize "parameterize" "(parameterize ((parameter value) ...) body ...)",
    /// What the enclosing clauses of `syntax-case` have matched, or an expression with that set.
    PatternVariables "%pattern-variables" "(%pattern-variables [variables expression])",
    /// A macro that rewrites a use, as plain data, by calling the procedure on it.
    ProceduralMacro "%procedural-macro" "(define-syntax name (%procedural-macro procedure))",
    /// The template as data, apart from what is unquoted in it.
    Quasiquote "quasiquote" "`template",
    /// The datum itself, also written `'datum`.
    Quote "quote" "(quote datum)",
    /// Evaluates the body, and delimits both `shift` and running ahead.
    Reset "reset" "(reset body ...)",
    /// Assigns a variable.
    Set "set!" "(set! name expression)",
    /// Removes the continuation up to the nearest `reset`, and evaluates the body in its place. The name is
    /// bound to it, as a procedure that can be called any number of times.
    Shift "shift" "(shift name body ...)",
    /// Stops expansion with the message. It is for the templates of macros.
    SyntaxError "syntax-error" "(syntax-error \"message\" form ...)",
    /// A macro that rewrites a use by the first pattern that matches it.
    SyntaxRules "syntax-rules" "(define-syntax name (syntax-rules [ellipsis] (literal ...) (pattern template) ...))",
    /// In a pattern, matches anything and binds nothing.
    Underscore "_" "(syntax-rules () ((_ pattern ...) template))",
    /// Evaluates the expressions if the test is false.
    Unless "unless" "(unless test expression ...)",
    /// In a quasiquotation, stands for the value of the expression.
    Unquote "unquote" "`(datum ,expression)",
    /// In a quasiquotation, stands for the elements of the list that the expression gives.
    UnquoteSplicing "unquote-splicing" "`(datum ,@expression)",
    /// Checks that each module of another Scheme, such as `(srfi srfi-1)` or `(ice-9 match)`, has its like
    /// among the built-in libraries. It imports nothing, since a program without `import` sees them all.
    UseModules "use-modules" "(use-modules module ...)",
    /// Evaluates the expressions if the test is true.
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
