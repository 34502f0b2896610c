//! The ways in which programs for other Schemes ask for what is built in here.

use crate::ast::Expr;
use crate::error::CompileError;
use crate::expander::keyword::Form;
use crate::expander::library::LibraryName;
use crate::expander::syntax::Syntax;
use crate::expander::{Expander, Result, features, tree};

/// The modules of Guile, Chicken and Gauche whose commonest names `(saki extras)` or R7RS has.
const COVERED: &[&str] = &[
    "(ice-9 control)",
    "(ice-9 format)",
    "(ice-9 match)",
    "(ice-9 pretty-print)",
    "(ice-9 rdelim)",
    "(ice-9 receive)",
    "(ice-9 syncase)",
    "chicken",
    "data-structures",
    "extras",
    "format",
    "gauche.parameter",
    "matchable",
    "numbers",
    "ports",
    "scheme",
    "util.match",
];

/// Whether it is one of those, a part of R6RS, Chez or Chicken, or a built-in SRFI in any Scheme's spelling.
fn is_covered(module: &Syntax) -> bool {
    let is_srfi = |name: &Syntax| {
        let name = name.to_string();
        features()
            .contains(&format!("srfi-{}", name.trim_start_matches("srfi-").trim_start_matches(':')).as_str())
    };
    match module.head_name() {
        Some("chezscheme" | "chicken" | "rnrs") => true,
        // R6RS may add a word, as in `(srfi :1 lists)`.
        Some("srfi") if module.to_string().starts_with("(srfi :") => {
            module.items().skip(1).take(1).all(is_srfi)
        }
        Some("srfi") => module.length() > 1 && module.items().skip(1).all(is_srfi),
        _ => is_srfi(module) || COVERED.contains(&module.to_string().as_str()),
    }
}

impl Expander {
    /// Whether a program that imports `set` should instead see what one without `import` does.
    pub(in crate::expander) fn stands_for_built_ins(&self, set: &Syntax) -> bool {
        is_covered(set) && !LibraryName::parse(set).is_ok_and(|name| self.library_exists(&name, set.span))
    }

    pub(in crate::expander) fn use_modules(&mut self, form: &Form) -> Result<Expr> {
        let Some(module) = form.operands.iter().find(|module| !is_covered(module)) else {
            return Ok(tree::UNSPECIFIED);
        };
        let message = format!("the module `{module}` belongs to another Scheme");
        let note = "remove it, since a program without `import` sees every built-in library; \
                    for a module of your own, write (load \"file\") or `define-library`";
        Err(CompileError::new(message, module.span).with_note(None, note))
    }
}
