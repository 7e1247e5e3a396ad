//! From the syntax tree to the IR, reporting every mistake on the way.

pub mod rust_names;

use crate::diagnostic::Diagnostic;
use crate::ir;
use crate::source::Sources;
use crate::syntax::ast;

/// The result is whole only if no error was reported.
pub fn analyze(
    _items: &[ast::Item],
    _sources: &Sources,
    _diagnostics: &mut Vec<Diagnostic>,
) -> ir::Schema {
    let mut schema = ir::Schema::default();
    rust_names::assign(&mut schema);
    schema
}
