//! The canonical layout, as edits of only the lines that differ.

use gen_lsp_types::TextEdit;
use similar::{DiffTag, TextDiff};

use super::document::line_starts;
use super::snapshot::Snapshot;
use crate::format::format_file;
use crate::source::{FileId, Span};

/// None for a file with syntax errors, which its diagnostics show.
pub fn edits(snapshot: &Snapshot, file: FileId) -> Option<Vec<TextEdit>> {
    let old = &snapshot.document(file).text;
    let new = format_file(&snapshot.sources, file).ok()?;
    let [old_starts, new_starts] =
        [old, &new].map(|text| Vec::from_iter(line_starts(text).chain([text.len()])));
    let diff = TextDiff::from_lines(old, &new);
    let (mut edits, mut from, mut to) = (Vec::new(), 0, 0);
    for operation in diff.ops() {
        let (start, new_start) = (old_starts[from], new_starts[to]);
        from += operation.old_range().len();
        to += operation.new_range().len();
        if operation.tag() != DiffTag::Equal {
            let end = old_starts[from];
            let replacement = &new[new_start..new_starts[to]];
            edits.push(snapshot.text_edit(Span { file, start, end }, replacement));
        }
    }
    Some(edits)
}
