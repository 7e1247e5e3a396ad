//! One schema a mistake: `fixtures/diagnostics/<code>.cstack`, or `<code>--<variant>.cstack`.

use std::path::Path;

use cratestack_gen::compile;
use cratestack_gen::diagnostic::{Diagnostic, render};
use cratestack_gen::source::{self, LoadError, Sources};

use crate::fixtures::{assert_snapshot, schemas_in};

/// The schema at `path`, and everything that is wrong with it.
pub fn diagnose(path: &Path) -> (Sources, Vec<Diagnostic>) {
    match source::load(path) {
        Ok(sources) => {
            let diagnostics = compile(&sources).diagnostics;
            (sources, diagnostics)
        }
        Err(LoadError::Undecodable {
            sources,
            diagnostics,
        }) => (sources, diagnostics),
        Err(error) => panic!("{error}"),
    }
}

#[test]
fn each_fixture_reports_its_code_and_no_other_error() {
    let mut failures = Vec::new();
    for path in schemas_in("fixtures/diagnostics") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let code = name.split("--").next().unwrap();
        let (sources, diagnostics) = diagnose(&path);
        let is_stray = |found: &Diagnostic| found.is_error() && found.code != code;
        if !diagnostics.iter().any(|found| found.code == code) || diagnostics.iter().any(is_stray) {
            failures.push(format!(
                "{name} reports:\n{}",
                render(&diagnostics, &sources, false)
            ));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn each_fixture_matches_its_snapshot() {
    for path in schemas_in("fixtures/diagnostics") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let (sources, diagnostics) = diagnose(&path);
        let (_, file) = sources.files().next().unwrap();
        // A bare name is the same on every platform.
        let sources = Sources::single(&format!("{name}.cstack"), &file.text);
        let report = render(&diagnostics, &sources, false);
        assert_snapshot("diagnostics", name, &format!("{}\n{report}", file.text));
    }
}
