//! Reading from a terminal, with editing, history and completion.

use std::env;
use std::path::PathBuf;

use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Helper};
use sakiyomi::Runtime;
use sakiyomi_bytecode::reader;

use super::entries::Lines;
use crate::cli::report;

const COMMANDS: [&str; 3] = [",help", ",quit", ",time"];
const HISTORY_LENGTH: usize = 1000;

pub struct Editor {
    editor: rustyline::Editor<Names, FileHistory>,
    history: Option<PathBuf>,
}

impl Editor {
    pub fn new() -> rustyline::Result<Editor> {
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LENGTH)?;
        let mut editor = rustyline::Editor::with_config(config.build())?;
        let history = env::var_os("SAKI_HISTORY").map(PathBuf::from);
        let history = history.or_else(|| Some(env::home_dir()?.join(".saki_history")));
        // A history that cannot be read, or written, is no reason to refuse to work.
        let _ = history.as_ref().map(|path| editor.load_history(path));
        Ok(Editor { editor, history })
    }
}

impl Lines for Editor {
    const IS_TERMINAL: bool = true;

    fn read(&mut self, runtime: &Runtime) -> Option<String> {
        self.editor.set_helper(Some(Names(runtime.names())));
        loop {
            match self.editor.readline("> ") {
                Ok(lines) => {
                    let _ = self.editor.add_history_entry(&lines);
                    let _ = self.history.as_ref().map(|path| self.editor.append_history(path));
                    return Some(lines + "\n");
                }
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return None,
                Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                    report::show_message("the input is not UTF-8");
                }
                Err(cause) => {
                    report::show_message(format!("cannot read the terminal: {cause}"));
                    return None;
                }
            }
        }
    }
}

/// The names that are defined or imported.
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let is_delimiter = |character: char| character.is_whitespace() || "()[]'`\",@;".contains(character);
        let is_command = line.starts_with(',') && !line[..at].contains(' ');
        let word =
            if is_command { &line[..at] } else { line[..at].rsplit(is_delimiter).next().unwrap_or_default() };
        let names = self.0.iter().map(String::as_str).chain(COMMANDS);
        // A number is not the start of `1+`.
        let is_name = !word.is_empty() && word.parse::<i64>().is_err();
        let candidates = names.filter(|name| is_name && name.starts_with(word));
        let candidates: Vec<String> = candidates.map(str::to_owned).collect();
        // With nothing to complete it is white space, as a paste that is not bracketed needs.
        Ok(if candidates.is_empty() { (at, vec!["\t".to_owned()]) } else { (at - word.len(), candidates) })
    }
}

impl Validator for Names {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        let goes_on = reader::is_incomplete(context.input().trim_start().trim_start_matches(','));
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Hinter for Names {
    type Hint = String;
}

impl Highlighter for Names {}

impl Helper for Names {}
