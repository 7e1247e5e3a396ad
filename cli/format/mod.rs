//! The canonical layout of a schema.
//!
//! The output is the input's own tokens and comments in their order, with new space between them.
//! Only commas that say nothing are dropped, and single quotes become double where they can.

mod declaration;
mod piece;
mod writer;

use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Sources};
use crate::syntax::{self, lexer};

/// Refuses text with syntax errors. Their spans are those of `Sources::single(_, text)`.
pub fn format(text: &str) -> Result<String, Vec<Diagnostic>> {
    format_file(&Sources::single("", text), FileId::default())
}

/// One file of a schema, with LF line ends.
pub fn format_file(sources: &Sources, file: FileId) -> Result<String, Vec<Diagnostic>> {
    let mut diagnostics = Vec::new();
    let lexed = lexer::lex(file, &sources.file(file).text, &mut diagnostics);
    let items = syntax::parse_tokens(&lexed, &mut diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        return Err(diagnostics);
    }
    let pieces = piece::pieces(&lexed, &items);
    Ok(declaration::lay_out(&pieces, &items))
}
