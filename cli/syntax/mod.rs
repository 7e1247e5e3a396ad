//! From text to a syntax tree. The parser knows shapes; what a name means is left to analysis.

pub mod ast;

use crate::diagnostic::Diagnostic;
use crate::source::Sources;

/// The items of every file, in order. Parsing goes on past a mistake.
pub fn parse(_sources: &Sources, _diagnostics: &mut Vec<Diagnostic>) -> Vec<ast::Item> {
    Vec::new()
}
