//! Lists the libraries under `languages/`, which the binary carries.

use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=languages");
    let mut entries = String::new();
    for entry in walkdir::WalkDir::new("languages").sort_by_file_name() {
        let path = entry?.into_path();
        if path.extension().is_some_and(|extension| extension == "sld") {
            let name = path.strip_prefix("languages")?.to_string_lossy().replace('\\', "/");
            let path = format!("/languages/{name}");
            entries +=
                &format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n");
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("languages.rs"), format!("&[{entries}]"))?)
}
