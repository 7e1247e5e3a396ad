//! The source, the fixtures and the manual know the same diagnostics.

use std::collections::BTreeSet;
use std::fs;

use regex_lite::Regex;
use walkdir::WalkDir;

use crate::fixtures::schemas_in;

fn captures(pattern: &str, text: &str) -> BTreeSet<String> {
    let regex = Regex::new(pattern).unwrap();
    regex
        .captures_iter(text)
        .map(|it| it[1].to_owned())
        .collect()
}

/// Another test shows that each of these is really reported.
fn in_fixtures() -> BTreeSet<String> {
    let code = |path: &std::path::PathBuf| {
        let name = path.file_stem().unwrap().to_str().unwrap();
        name.split("--").next().unwrap().to_owned()
    };
    schemas_in("fixtures/diagnostics")
        .iter()
        .map(code)
        .collect()
}

#[test]
fn every_code_in_the_source_has_a_fixture() {
    let files = WalkDir::new("cli").into_iter();
    let files =
        files.filter_entry(|entry| !["tests", "fuzz"].iter().any(|it| entry.file_name() == *it));
    let source: String = files
        .map(|entry| entry.unwrap().into_path())
        .filter(|path| path.extension().is_some_and(|it| it == "rs"))
        .map(|path| fs::read_to_string(path).unwrap())
        .collect();
    let codes = captures(r#"\b(?:error|warning)\(\s*"([a-z-]+)","#, &source);
    assert!(codes.contains("unknown-type") && codes.contains("unclosed-string"));
    let fixtures = in_fixtures();
    let missing: Vec<_> = codes.difference(&fixtures).collect();
    assert!(missing.is_empty(), "fixtures/diagnostics lacks {missing:?}");
}

#[test]
fn the_manual_lists_every_code_and_no_other() {
    let page = fs::read_to_string("docs/diagnostics.md").unwrap();
    let (listed, fixtures) = (captures(r"(?m)^\| `([a-z-]+)` \|", &page), in_fixtures());
    let odd: Vec<_> = listed.symmetric_difference(&fixtures).collect();
    assert!(
        odd.is_empty(),
        "only one of docs/diagnostics.md and the fixtures has {odd:?}"
    );
}
