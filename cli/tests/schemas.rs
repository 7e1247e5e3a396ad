//! Compiles and edits the schemas that tests write out as text.

use cratestack_gen::compile;
use cratestack_gen::diagnostic::{Diagnostic, render};
use cratestack_gen::ir::Schema;
use cratestack_gen::source::Sources;

/// The IR of a schema that has no errors.
#[track_caller]
pub fn analyzed(text: &str) -> Schema {
    let sources = Sources::single("test.cstack", text);
    let mut compiled = compile(&sources);
    let Some(schema) = compiled.schema else {
        compiled.diagnostics.retain(Diagnostic::is_error);
        panic!("{text}\n{}", render(&compiled.diagnostics, &sources, false));
    };
    schema
}

/// The code of each error.
pub fn errors(text: &str) -> Vec<&'static str> {
    let diagnostics = compile(&Sources::single("test.cstack", text)).diagnostics;
    let errors = diagnostics.iter().filter(|it| it.is_error());
    errors.map(|error| error.code).collect()
}

/// `text` with each first string, which must be there, replaced by the second.
pub fn edited(text: &str, edits: &[(&str, &str)]) -> String {
    edits.iter().fold(text.to_owned(), |text, (from, to)| {
        assert!(text.contains(from), "there is no {from}");
        text.replace(from, to)
    })
}
