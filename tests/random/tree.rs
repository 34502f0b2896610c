//! S-expressions, with just enough syntax for the grammar and the programs made from it.

use std::collections::HashSet;
use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Tree {
    Atom(String),
    List(Vec<Tree>),
}

impl Tree {
    pub fn atom(text: impl ToString) -> Tree {
        Tree::Atom(text.to_string())
    }

    /// Its text, or nothing if it is a list.
    pub fn text(&self) -> &str {
        if let Tree::Atom(text) = self { text } else { "" }
    }

    /// Its items, or none if it is an atom.
    pub fn items(&self) -> &[Tree] {
        if let Tree::List(items) = self { items } else { &[] }
    }

    /// Itself and all its parts, outermost first.
    pub fn parts(&self) -> impl Iterator<Item = &Tree> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|tree| pending.extend(tree.items().iter().rev())))
    }

    /// The names that this top-level form defines.
    pub fn defined_names(&self) -> Vec<&Tree> {
        let [keyword, target, ..] = self.items() else { return Vec::new() };
        match keyword.text() {
            "define" => vec![target.items().first().unwrap_or(target)],
            "define-values" => target.items().iter().collect(),
            "define-record-type" => self.parts().skip(2).collect(),
            _ => Vec::new(),
        }
    }

    /// This program with `suffix` on each name that it defines.
    pub fn renamed(&self, suffix: &str) -> Tree {
        let names: HashSet<&str> =
            self.items().iter().flat_map(Tree::defined_names).map(Tree::text).collect();
        self.map_atoms(&|atom| [atom, if names.contains(atom) { suffix } else { "" }].concat())
    }

    pub fn map_atoms(&self, change: &impl Fn(&str) -> String) -> Tree {
        match self {
            Tree::Atom(atom) => Tree::Atom(change(atom)),
            Tree::List(items) => Tree::List(items.iter().map(|item| item.map_atoms(change)).collect()),
        }
    }

    /// The text of a program whose forms are the items of this list.
    pub fn source(&self) -> String {
        self.items().iter().map(|form| format!("{form}\n")).collect()
    }

    /// The list of the forms in `source`, whose strings hold no escape.
    pub fn parse(source: &str) -> Tree {
        let lines = source.lines().filter(|line| !line.trim_start().starts_with(';'));
        let mut tokens = lines.flat_map(tokens);
        Tree::List(std::iter::from_fn(|| datum(&mut tokens)).collect())
    }
}

fn tokens(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        let length = match line.chars().next()? {
            '(' | ')' | '\'' | '`' | ',' => 1,
            '"' => line[1..].find('"').expect("a string ends on its line") + 2,
            _ => line.find([' ', '(', ')']).unwrap_or(line.len()),
        };
        let token;
        (token, line) = line.split_at(length);
        Some(token)
    })
}

/// The next datum, or `None` at the end of a list.
fn datum<'a>(tokens: &mut impl Iterator<Item = &'a str>) -> Option<Tree> {
    let keyword = match tokens.next()? {
        ")" => return None,
        "(" => return Some(Tree::List(std::iter::from_fn(|| datum(tokens)).collect())),
        "'" => "quote",
        "`" => "quasiquote",
        "," => "unquote",
        atom => return Some(Tree::atom(atom)),
    };
    Some(Tree::List(vec![Tree::atom(keyword), datum(tokens)?]))
}

impl fmt::Display for Tree {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self, self.items()) {
            (Tree::Atom(text), _) => formatter.write_str(text),
            (_, [keyword, quoted]) if keyword.text() == "quote" => write!(formatter, "'{quoted}"),
            (_, items) => {
                formatter.write_str("(")?;
                for (index, item) in items.iter().enumerate() {
                    write!(formatter, "{}{item}", if index == 0 { "" } else { " " })?;
                }
                formatter.write_str(")")
            }
        }
    }
}
