//! The copy of the runtime that the generator carries, which `cli/build.rs` collects.

use super::{MARKER, Package};

/// Where an output folder keeps its copy.
pub const FOLDER: &str = "vendor/cratestack-runtime";

const SOURCES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/runtime_sources.rs"));
const LICENSE: &str = include_str!("../../../LICENSE");
const MANIFEST: &str = include_str!(concat!("../../../", env!("CRATESTACK_RUNTIME_MANIFEST")));

/// The runtime as a crate without tests. Assets keep their exact bytes, and so have no marker.
pub fn sources() -> Package {
    let file = |&(path, bytes): &(&str, &[u8])| {
        let bytes = match str::from_utf8(bytes) {
            Ok(text) if path.ends_with(".rs") => without_tests(text).into(),
            _ => bytes.to_vec(),
        };
        (path.to_owned(), bytes)
    };
    let mut package: Package = SOURCES.iter().map(file).collect();
    package.insert("Cargo.toml".to_owned(), manifest().into());
    package.insert("LICENSE".to_owned(), LICENSE.into());
    package
}

/// The features that a server crate passes on to the runtime.
pub fn optional_features() -> Vec<String> {
    let manifest: toml::Table = MANIFEST.parse().expect("cargo has read this manifest");
    let features = manifest.get("features").and_then(toml::Value::as_table);
    let mut names: Vec<_> = features.into_iter().flat_map(toml::Table::keys).collect();
    names.retain(|name| !matches!(name.as_str(), "default" | "server" | "cbor" | "client"));
    names.sort();
    names.into_iter().cloned().collect()
}

/// Cargo makes a path dependency a member of the user's workspace, so the copy asks to be left out
/// of that workspace's tests and lints.
fn manifest() -> String {
    let mut copy = format!("# {MARKER}: a copy of the runtime.\n\n");
    let mut is_kept = true;
    for line in MANIFEST.lines() {
        if line.starts_with('[') {
            let dropped = [
                "dev-dependencies",
                "[[",
                "[lints.clippy",
                "[package.metadata",
            ];
            is_kept = !dropped.iter().any(|header| line.contains(header));
        }
        let key = line.split_once(" = ").map_or("", |(key, _)| key);
        if is_kept && !matches!(key, "readme" | "publish" | "test" | "doctest" | "bench") {
            copy.extend([line, "\n"]);
            copy.push_str(match line {
                "[package]" => "publish = false\n",
                "[lib]" => "test = false\ndoctest = false\nbench = false\n",
                _ => "",
            });
        }
    }
    format!("{}\n\n[lints.clippy]\nall = \"allow\"\n", copy.trim_end())
}

/// Relies on what rustfmt and clippy enforce: an inline `mod tests` starts a line and ends its file.
fn without_tests(source: &str) -> String {
    let mut copy = format!("// {MARKER}: a copy of the runtime.\n\n");
    let mut lines = source.lines().peekable();
    while let Some(line) = lines.next() {
        let is_for_tests = line.starts_with("#[cfg(test)") || line.starts_with("#[cfg(all(test");
        match lines.peek() {
            Some(&"mod tests {") if is_for_tests => break,
            Some(&"mod tests;") if is_for_tests => drop(lines.next()),
            _ => copy.extend([line, "\n"]),
        }
    }
    format!("{}\n", copy.trim_end())
}
