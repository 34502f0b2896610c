//! Lists the Scheme files that the runtime carries, and decides whether it has a native tier.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Every file under `folder`, in order.
fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() { found.extend(files(&path)?) } else { found.push(path) }
    }
    found.sort();
    Ok(found)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=scheme");
    println!("cargo::rustc-check-cfg=cfg(native)");
    let is_supported = matches!(env::var("CARGO_CFG_TARGET_ARCH")?.as_str(), "x86_64" | "aarch64")
        && env::var("CARGO_CFG_TARGET_ENDIAN")? == "little"
        && env::var("CARGO_CFG_TARGET_POINTER_WIDTH")? == "64"
        && env::var_os("CARGO_CFG_UNIX").is_some();
    if is_supported && env::var_os("CARGO_FEATURE_NATIVE").is_some() {
        println!("cargo::rustc-cfg=native");
    }
    let mut text = String::new();
    for (constant, folder) in [("SYSTEM_SOURCES", "scheme/system"), ("LIBRARIES", "scheme/libraries")] {
        writeln!(text, "pub(crate) const {constant}: &[(&str, &str)] = &[")?;
        for path in files(Path::new(folder))? {
            let name = path.strip_prefix(folder)?.to_string_lossy().replace('\\', "/");
            writeln!(text, "({name:?}, include_str!({:?})),", fs::canonicalize(&path)?)?;
        }
        writeln!(text, "];")?;
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("scheme.rs"), text)?)
}
