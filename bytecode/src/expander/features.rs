//! `cond-expand`.

use std::env::consts::{ARCH, FAMILY, OS};

use super::keyword::Form;
use super::library::LibraryName;
use super::syntax::Syntax;
use super::{Expander, Result};

/// The feature identifiers that `cond-expand` knows and that `(features)` returns.
pub fn features() -> Vec<&'static str> {
    let mut features = vec![
        "r7rs",
        "exact-closed",
        "exact-complex",
        "ieee-float",
        "full-unicode",
        "ratios",
        "srfi-1",
        "srfi-2",
        "srfi-6",
        "srfi-8",
        "srfi-9",
        "srfi-11",
        "srfi-13",
        "srfi-14",
        "srfi-16",
        "srfi-23",
        "srfi-26",
        "srfi-27",
        "srfi-28",
        "srfi-39",
        "srfi-41",
        "srfi-48",
        "srfi-64",
        "srfi-69",
        "srfi-132",
        "srfi-133",
        "srfi-143",
        "srfi-151",
        "srfi-158",
        "sakiyomi",
        "saki",
        concat!("sakiyomi-", env!("CARGO_PKG_VERSION")),
        if cfg!(target_endian = "little") { "little-endian" } else { "big-endian" },
        if ARCH == "x86_64" { "x86-64" } else { ARCH },
        OS,
    ];
    features.extend((FAMILY == "unix").then_some(["unix", "posix"]).into_iter().flatten());
    features.extend(match OS {
        "linux" => Some("gnu-linux"),
        "macos" => Some("darwin"),
        _ => None,
    });
    features
}

impl Expander {
    /// The forms of the first clause whose requirement holds, or none.
    pub(super) fn cond_expand(&self, form: &Form) -> Result<Vec<Syntax>> {
        for clause in &form.operands {
            let expected = "a requirement and forms, in brackets";
            let parts = form.list(clause, expected, &self.work.budget)?;
            let [requirement, forms @ ..] = &parts[..] else { return Err(form.expected(expected, clause)) };
            if self.holds(requirement, form)? {
                return Ok(forms.to_vec());
            }
        }
        Ok(Vec::new())
    }

    fn holds(&self, requirement: &Syntax, form: &Form) -> Result<bool> {
        let budget = &self.work.budget;
        budget.spend_on_nodes(1, requirement.span)?;
        if let Some(name) = requirement.name() {
            return Ok(&**name == "else" || features().contains(&&**name));
        }
        let expected = "a feature, or `and`, `or`, `not` or `library` with operands";
        let parts = form.list(requirement, expected, budget)?;
        let each =
            |operands: &[Syntax]| operands.iter().map(|it| self.holds(it, form)).collect::<Result<Vec<_>>>();
        budget.descend(1, requirement.span)?;
        let holds = match (requirement.head_name(), &parts[..]) {
            (Some("and"), [_, operands @ ..]) => !each(operands)?.contains(&false),
            (Some("or"), [_, operands @ ..]) => each(operands)?.contains(&true),
            (Some("not"), [_, operand]) => !self.holds(operand, form)?,
            (Some("library"), [_, name]) => {
                // It may look for files, which is slow.
                budget.spend(200 + name.length(), name.span)?;
                self.library_exists(&LibraryName::parse(name)?, name.span)
            }
            _ => return Err(form.expected(expected, requirement)),
        };
        budget.ascend(1);
        Ok(holds)
    }
}
