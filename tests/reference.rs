//! `docs/reference.md` is what the source says, and leaves nothing out.

pub mod support;

use std::path::Path;
use std::{env, fs};

use sakiyomi::{Runtime, reference};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn the_page_is_up_to_date() {
    let (path, page) = (Path::new(ROOT).join("docs/reference.md"), reference::markdown());
    if env::var_os("SAKI_UPDATE_REFERENCE").is_some() {
        fs::write(&path, &page).unwrap();
    }
    let is_current = fs::read_to_string(path).unwrap().lines().eq(page.lines());
    assert!(is_current, "it is stale: run SAKI_UPDATE_REFERENCE=1 cargo test --test reference");
}

#[test]
fn every_exported_name_has_one_entry() {
    let folder = "runtime/scheme/libraries";
    let mut runtime = Runtime::builder().workers(1).build().unwrap();
    for path in support::files(folder, "sld") {
        let path = path.strip_prefix(Path::new(ROOT).join(folder)).unwrap().with_extension("");
        runtime.eval(&format!("(import ({}))", path.to_string_lossy().replace(['/', '\\'], " "))).unwrap();
    }
    let entries = reference::entries();
    let mut names = runtime.names();
    assert!(names.iter().any(|name| name == "hash-table-ref"));
    names.retain(|name| entries.iter().filter(|entry| entry.name == *name).count() != 1);
    assert!(names.is_empty(), "these have no entry, or several: {names:?}");
}
