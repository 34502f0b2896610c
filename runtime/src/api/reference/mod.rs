//! The documentation of every exported name, for the reference page and the REPL's `,help`.

mod entries;

use std::fmt::Write;

pub use self::entries::entries;

pub struct Entry {
    pub name: String,
    pub section: String,
    /// The ways in which it is written.
    pub forms: Vec<String>,
    /// Those that export it.
    pub libraries: Vec<String>,
    pub meaning: String,
    /// What a primitive does with each argument that it does not merely pass on.
    pub arguments: Vec<String>,
}

impl Entry {
    pub fn text(&self) -> String {
        let mut lines = self.forms.clone();
        let details = [&self.meaning].into_iter().chain(&self.arguments);
        lines.extend(details.map(|line| format!("  {}", line.replace('`', ""))));
        lines.push(format!("  From {}.", self.libraries.join(" and ")));
        lines.join("\n")
    }

    fn row(&self) -> String {
        let code =
            |text: &String| if text.contains('`') { format!("`` {text} ``") } else { format!("`{text}`") };
        let cell = |texts: &[String]| texts.iter().map(code).collect::<Vec<_>>().join("<br>");
        let meaning = [std::slice::from_ref(&self.meaning), &self.arguments].concat().join("<br>");
        let is_named_first = self.forms[0].trim_start_matches('(').starts_with(&self.name);
        let name = if is_named_first { String::new() } else { format!("{}, as in ", code(&self.name)) };
        let cells = [name + &cell(&self.forms), meaning, cell(&self.libraries)];
        format!("| {} |", cells.map(|cell| cell.replace('|', "\\|")).join(" | "))
    }
}

const INTRODUCTION: &str = "\
# Reference

Every name that the built-in libraries export. A program without `import` sees them all.
`(saki)` also exports all of `(scheme ...)`. In the REPL, `,help NAME` shows the same text.

For a procedure that is written in Rust, the entry says what it does with its arguments, and so what
a task that runs ahead may wait for:

| An argument that is | makes the task wait |
|---|---|
| not mentioned | never: it is only stored or passed on, and may stay a placeholder |
| touched | until its value is known |
| read | as above, and while an earlier task is writing it |
| written | as above, and for its turn unless it made the object itself |

A procedure that looks inside an argument, as `equal?` does, also touches or reads the parts.

This page is generated from the source: `SAKI_UPDATE_REFERENCE=1 cargo test --test reference`.
";

/// The reference page.
pub fn markdown() -> String {
    let entries = entries();
    let sections = entries.chunk_by(|one, next| one.section == next.section);
    let link = |section: &[Entry]| {
        let heading = &section[0].section;
        format!("[{heading}](#{})", heading.to_lowercase().replace(',', "").replace(' ', "-"))
    };
    let mut page =
        format!("{INTRODUCTION}\n{}\n", sections.clone().map(link).collect::<Vec<_>>().join(" ·\n"));
    for section in sections {
        let rows = section.iter().map(Entry::row).collect::<Vec<_>>().join("\n");
        let _ = writeln!(
            page,
            "\n## {}\n\n| Form | Meaning | Library |\n|---|---|---|\n{rows}",
            section[0].section
        );
    }
    page
}
