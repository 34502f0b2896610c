//! The examples in README.md and docs/ give the results that they claim.
//!
//! On a page that has a `; => result`, the `scheme` blocks are entered in order into one REPL. What the
//! entry before each such comment prints must be the result, give or take white space.

pub mod support;

use std::fs;
use std::path::Path;

use sakiyomi_bytecode::reader::is_incomplete;
use support::{check_all, files, saki};

const ARROW: &str = "; =>";
/// Printed after each entry, to tell their outputs apart.
const SEPARATOR: &str = "<end of entry>";

struct Entry {
    source: String,
    claim: Option<Claim>,
}

struct Claim {
    line: usize,
    result: String,
}

fn entries(page: &str) -> Result<Vec<Entry>, String> {
    let mut entries: Vec<Entry> = Vec::new();
    let (mut in_block, mut source) = (false, String::new());
    for (text, line) in page.lines().zip(1..) {
        if let Some(language) = text.trim().strip_prefix("```") {
            if !source.is_empty() {
                return Err(format!("line {line}: the block ends inside an expression"));
            }
            in_block = language == "scheme";
            continue;
        }
        if !in_block {
            // Prose may name the arrow itself.
            if text.replace(&format!("`{ARROW}"), "").contains(ARROW) {
                return Err(format!("line {line}: an example outside a `scheme` block cannot be checked"));
            }
            continue;
        }
        if !text.trim().is_empty() && !text.trim().starts_with(';') {
            source += &format!("{text}\n");
        }
        if !source.is_empty() && !is_incomplete(&source) {
            entries.push(Entry { source: std::mem::take(&mut source), claim: None });
        }
        if let Some((_, result)) = text.split_once(ARROW) {
            match entries.last_mut() {
                Some(entry) if source.is_empty() && entry.claim.is_none() => {
                    entry.claim = Some(Claim { line, result: result.to_owned() });
                }
                _ => return Err(format!("line {line}: the result does not follow a whole expression")),
            }
        }
    }
    // What follows the last claim cannot bear on any.
    entries.truncate(entries.iter().rposition(|entry| entry.claim.is_some()).map_or(0, |last| last + 1));
    Ok(entries)
}

/// How many claims the page makes, if they are all true.
fn check(page: &str, workers: &str) -> Result<usize, String> {
    if !page.contains(ARROW) {
        return Ok(0);
    }
    let entries = entries(page)?;
    let input: String =
        entries.iter().map(|entry| format!("{}(display {SEPARATOR:?})\n", entry.source)).collect();
    let ended = saki(&["--workers", workers]).input(input).try_run()?;
    let outputs: Vec<&str> = ended.out.split(SEPARATOR).collect();
    if ended.status != 0 || !ended.err.is_empty() || outputs.len() != entries.len() + 1 {
        return Err(format!("the examples did not all run (status {}):\n{}", ended.status, ended.err));
    }
    let mut claims = 0;
    for (entry, output) in entries.iter().zip(outputs) {
        let Some(Claim { line, result }) = &entry.claim else { continue };
        if !output.split_whitespace().eq(result.split_whitespace()) {
            return Err(format!("line {line}: it gives {}, not {}", output.trim(), result.trim()));
        }
        claims += 1;
    }
    Ok(claims)
}

#[test]
fn every_example_gives_its_result() {
    let mut pages = files("docs", "md");
    pages.push(Path::new(env!("CARGO_MANIFEST_DIR")).join("README.md"));
    check_all(pages, |path| {
        let page = fs::read_to_string(&path).unwrap();
        for workers in ["1", "4"] {
            check(&page, workers)
                .map_err(|fault| format!("{}, with --workers {workers}: {fault}", path.display()))?;
        }
        Ok(())
    });
}

#[test]
fn a_false_or_unchecked_claim_is_caught() {
    let page = |claims: &str| {
        format!("```scheme\n(define (f x)\n  (list x \"a\"))\n```\n\n```scheme\n{claims}\n```\n")
    };
    assert_eq!(check(&page("(f 1) ; => (1 \"a\")\n(values 1\n 2)\n;; => 1 2"), "1"), Ok(2));
    for (claims, fault) in [
        ("(f 1) ; => (2 \"a\")", "line 7: it gives (1 \"a\")"),
        ("1\n(define y 2) ; => 1", "line 8: it gives , not 1"),
        ("(f) ; =>", "did not all run"),
        ("(f ; => 1\n 1)", "whole expression"),
        ("```\n`(f 1) ; => 1`\n```", "outside a `scheme` block"),
    ] {
        let found = check(&page(claims), "1").unwrap_err();
        assert!(found.contains(fault), "{claims}: {found}");
    }
}
