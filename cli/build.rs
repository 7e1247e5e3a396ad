//! Embeds the runtime's sources and the workspace's lock file, for `--runtime vendor` and `dev`.
//!
//! `cargo package` leaves out `runtime/`, which has a manifest of its own, and trims the lock
//! file. It does follow the links in `cli/carried/`, so a packaged generator reads those copies.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let root = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets it"));
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    let places = if root.join("runtime/Cargo.toml").is_file() {
        ["runtime/Cargo.toml", "runtime/src", "Cargo.lock"]
    } else {
        [
            "cli/carried/manifest.toml",
            "cli/carried/src",
            "cli/carried/lock.toml",
        ]
    };
    let [manifest, sources, lock] = places;
    println!("cargo::rustc-env=CRATESTACK_RUNTIME_MANIFEST={manifest}");
    println!("cargo::rustc-env=CRATESTACK_RUNTIME_SOURCES={sources}");
    println!("cargo::rustc-env=CRATESTACK_LOCK_FILE={lock}");
    // `include_bytes!` notices an edit; this notices a new file.
    println!("cargo::rerun-if-changed={sources}");

    let mut names = Vec::new();
    list(&root.join(sources), "", &mut names)?;
    names.sort();
    let entries = names.iter().map(|name| {
        let (key, path) = (format!("src/{name}"), format!("/{sources}/{name}"));
        format!("({key:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n")
    });
    let table = format!("&[\n{}]\n", entries.collect::<String>());
    fs::write(out.join("runtime_sources.rs"), table)
}

/// Every file below `folder`, apart from tests and editors' leavings.
fn list(folder: &Path, prefix: &str, names: &mut Vec<String>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_test = name == "tests" || name == "tests.rs";
        if is_test || name.starts_with(['.', '#']) || name.ends_with('~') {
            continue;
        }
        if entry.path().is_dir() {
            list(&entry.path(), &format!("{prefix}{name}/"), names)?;
        } else {
            names.push(format!("{prefix}{name}"));
        }
    }
    Ok(())
}
