//! The Rust on some pages of the manual is quoted from `examples/`, where it is compiled.

use std::fs::read_to_string;

use walkdir::WalkDir;

const PAGES: &[&str] = &[
    "docs/axum.md",
    "docs/deployment.md",
    "docs/events.md",
    "docs/procedures.md",
];

/// So that a quotation may be indented and wrapped for itself.
fn squeezed(code: &str) -> String {
    code.split_whitespace()
        .collect::<String>()
        .replace(",)", ")")
}

#[test]
fn rust_in_the_manual_is_found_in_an_example() {
    let sources: Vec<_> = (WalkDir::new("examples").into_iter())
        .filter_entry(|entry| !matches!(entry.file_name().to_str(), Some("gen" | "target")))
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .map(|path| squeezed(&read_to_string(path).unwrap()))
        .collect();
    for page in PAGES {
        let text = read_to_string(page).unwrap();
        let blocks: Vec<_> = text.split("```rust\n").skip(1).collect();
        assert!(!blocks.is_empty(), "{page} has no Rust");
        for block in blocks {
            let (code, _) = block.split_once("```").unwrap();
            let is_found = sources
                .iter()
                .any(|source| source.contains(&squeezed(code)));
            assert!(is_found, "no example has this, from {page}:\n{code}");
        }
    }
}
