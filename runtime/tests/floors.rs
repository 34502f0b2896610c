//! Each folder of `src/` imports only from those before it.

use std::fs;
use std::path::Path;

const FLOORS: [&str; 6] = ["base", "profile", "vm", "library", "driver", "api"];

/// The paths in `text` that lead above `floor`, for a file that is `depth` modules inside it.
fn upward_paths(text: &str, floor: usize, depth: usize) -> Vec<String> {
    let escape = "super::".repeat(depth + 1);
    let code =
        text.lines().take_while(|line| *line != "mod tests {").filter(|line| !line.trim().starts_with("//"));
    let is_upward = |line: &&str| {
        let mut paths = line.split("crate::").skip(1);
        let is_below = |path: &str| {
            let first = path.split(|it: char| !it.is_alphanumeric()).next().unwrap();
            FLOORS[..=floor].contains(&first)
        };
        line.contains(&escape) || !paths.all(is_below)
    };
    code.filter(is_upward).map(str::to_owned).collect()
}

fn check(folder: &Path, floor: usize, depth: usize) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() && !path.ends_with("tests") {
            check(&path, floor, depth + 1);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let depth = depth + usize::from(!path.ends_with("mod.rs"));
            let found = upward_paths(&fs::read_to_string(&path).unwrap(), floor, depth);
            assert!(found.is_empty(), "{} reaches above its floor: {found:?}", path.display());
        }
    }
}

#[test]
fn no_floor_imports_from_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for entry in fs::read_dir(&source).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        if name != "lib.rs" {
            let floor = FLOORS.iter().position(|floor| *floor == name);
            check(&source.join(&name), floor.unwrap_or_else(|| panic!("{name} is on no floor")), 0);
        }
    }
}

#[test]
fn each_way_of_reaching_up_is_noticed() {
    for line in
        ["use crate::api::Error;", "use crate::Error;", "use crate::{base, api};", "super::super::api::f()"]
    {
        assert_eq!(upward_paths(line, 2, 1), [line]);
    }
    assert!(upward_paths("use crate::base::signal;\nuse super::link;", 2, 1).is_empty());
}
