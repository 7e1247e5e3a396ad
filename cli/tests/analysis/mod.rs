//! What the analysis makes of schemas that are right, and of those too large for a fixture.

mod codes;
mod columns;
mod expressions;
mod limits;
mod names;
mod policies;
mod schemas;

use cratestack_gen::compile;
use cratestack_gen::diagnostic::render;
use cratestack_gen::ir::Schema;
use cratestack_gen::source::Sources;

/// The IR of a schema that has no errors.
pub fn analyzed(text: &str) -> Schema {
    let sources = Sources::single("test.cstack", text);
    let compiled = compile(&sources);
    let report = || render(&compiled.diagnostics, &sources, false);
    compiled.schema.unwrap_or_else(|| panic!("{}", report()))
}

/// The code of each error.
pub fn errors(text: &str) -> Vec<&'static str> {
    let diagnostics = compile(&Sources::single("test.cstack", text)).diagnostics;
    let errors = diagnostics.iter().filter(|it| it.is_error());
    errors.map(|error| error.code).collect()
}
