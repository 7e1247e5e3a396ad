//! Rules that are valid, but are unlikely to say what was meant.

mod anonymous_write;
mod idle_rule;
mod self_grant;

use crate::diagnostic::Diagnostic;
use crate::ir::Schema;

/// Only for a schema without errors.
pub fn check(schema: &Schema, diagnostics: &mut Vec<Diagnostic>) {
    anonymous_write::check(schema, diagnostics);
    idle_rule::check(schema, diagnostics);
    self_grant::check(schema, diagnostics);
}
