//! The code in the README and the manual: schemas check, and Rust is quoted from `examples/`.

use std::fs;
use std::path::PathBuf;

use cratestack_gen::compile;
use cratestack_gen::diagnostic::render;
use cratestack_gen::source::Sources;
use walkdir::WalkDir;

/// Each block in the language `wanted`: the number of lines above its text, and that text.
fn placed_blocks(page: &str, wanted: &str) -> Vec<(usize, String)> {
    let mut blocks = Vec::new();
    let mut lines = page.lines().enumerate();
    while let Some((index, line)) = lines.next() {
        let line = line.trim();
        let language = line.trim_start_matches('`');
        let fence = &line[..line.len() - language.len()];
        if fence.len() < 3 || language.contains('`') {
            continue;
        }
        let block = lines
            .by_ref()
            .map(|(_, line)| line)
            .take_while(|line| line.trim() != fence);
        let text = block.flat_map(|line| [line, "\n"]).collect();
        if language.trim() == wanted {
            blocks.push((index + 1, text));
        }
    }
    blocks
}

/// The text of each block in `language` on the page at `path`, which must have one.
pub fn blocks(path: &str, language: &str) -> Vec<String> {
    let blocks = placed_blocks(&fs::read_to_string(path).unwrap(), language);
    assert!(!blocks.is_empty(), "{path} has no {language}");
    blocks.into_iter().map(|(_, text)| text).collect()
}

#[test]
fn blocks_are_found_at_their_lines() {
    let page = "```sh\nx\n```\n  ```cstack\n  a\n  ```\n````\n```cstack\nb\n```\n````";
    assert_eq!(placed_blocks(page, "cstack"), [(4, "  a\n".to_owned())]);
}

#[test]
fn every_schema_checks() {
    let manual = WalkDir::new("docs").sort_by_file_name().into_iter();
    let pages = manual
        .map(|entry| entry.unwrap().into_path())
        .chain([PathBuf::from("README.md")]);
    let mut failures = String::new();
    let mut count = 0;
    for path in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        for (above, text) in placed_blocks(&fs::read_to_string(&path).unwrap(), "cstack") {
            count += 1;
            // So that an error names its line in the page.
            let example = "\n".repeat(above) + &text;
            let sources = Sources::single(&path.to_string_lossy(), &example);
            let compiled = compile(&sources);
            if compiled.schema.is_none() {
                failures += &render(&compiled.diagnostics, &sources, false);
            }
        }
    }
    assert!(count > 0, "the manual has no examples");
    assert!(failures.is_empty(), "{failures}");
}

const QUOTING_PAGES: &[&str] = &[
    "docs/axum.md",
    "docs/deployment.md",
    "docs/events.md",
    "docs/procedures.md",
    "docs/querying.md",
];

/// So that a quotation may be indented and wrapped for itself.
fn squeezed(code: &str) -> String {
    code.split_whitespace()
        .collect::<String>()
        .replace(",)", ")")
}

#[test]
fn rust_is_found_in_an_example() {
    let sources: Vec<_> = (WalkDir::new("examples").into_iter())
        .filter_entry(|entry| !matches!(entry.file_name().to_str(), Some("gen" | "target")))
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "rs"))
        .map(|path| squeezed(&fs::read_to_string(path).unwrap()))
        .collect();
    for page in QUOTING_PAGES {
        for code in blocks(page, "rust") {
            let is_found = sources
                .iter()
                .any(|source| source.contains(&squeezed(&code)));
            assert!(is_found, "no example has this, from {page}:\n{code}");
        }
    }
}
