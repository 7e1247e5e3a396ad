//! Every `cstack` block of the README and the manual is a schema without errors.

use std::fs;
use std::path::PathBuf;

use cratestack_gen::compile;
use cratestack_gen::diagnostic::render;
use cratestack_gen::source::Sources;
use walkdir::WalkDir;

/// Each block's text, after as many empty lines as put it at its place in the page.
fn examples(page: &str) -> Vec<String> {
    let mut examples = Vec::new();
    let mut lines = page.lines().map(str::trim).enumerate();
    while let Some((index, line)) = lines.next() {
        let language = line.trim_start_matches('`');
        let fence = &line[..line.len() - language.len()];
        if fence.len() < 3 || language.contains('`') {
            continue;
        }
        let block = lines
            .by_ref()
            .map(|(_, line)| line)
            .take_while(|line| *line != fence);
        let block = block.collect::<Vec<_>>().join("\n");
        if language.trim() == "cstack" {
            examples.push("\n".repeat(index + 1) + &block);
        }
    }
    examples
}

#[test]
fn examples_are_found_at_their_lines() {
    let page = "```sh\nx\n```\n  ```cstack\n  a\n  ```\n````\n```cstack\nb\n```\n````";
    assert_eq!(examples(page), ["\n\n\n\na"]);
}

#[test]
fn every_example_compiles() {
    let manual = WalkDir::new("docs").sort_by_file_name().into_iter();
    let pages = manual
        .map(|entry| entry.unwrap().into_path())
        .chain([PathBuf::from("README.md")]);
    let mut failures = String::new();
    let mut count = 0;
    for path in pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")) {
        for example in examples(&fs::read_to_string(&path).unwrap()) {
            count += 1;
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
