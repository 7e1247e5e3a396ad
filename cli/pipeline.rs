//! From schema text to the IR.

use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::{analysis, ir, syntax};

/// What the front end made of a schema.
pub struct Compiled {
    /// Absent if there was any error.
    pub schema: Option<ir::Schema>,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses and analyses a schema.
pub fn compile(sources: &Sources) -> Compiled {
    let mut diagnostics = Vec::new();
    let items = syntax::parse(sources, &mut diagnostics);
    let schema = analysis::analyze(&items, &mut diagnostics);
    let sound = !diagnostics.iter().any(Diagnostic::is_error);
    if sound {
        analysis::warnings::check(&schema, &mut diagnostics);
    }
    diagnostics.sort_by_key(|diagnostic| diagnostic.span);
    Compiled {
        schema: sound.then_some(schema),
        diagnostics,
    }
}
