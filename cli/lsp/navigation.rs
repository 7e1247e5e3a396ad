//! From a name to its declaration, and to its other uses.

use std::collections::BTreeSet;

use gen_lsp_types::{DocumentHighlight, Location};

use super::snapshot::Snapshot;
use crate::source::Span;

pub fn definitions(snapshot: &Snapshot, cursor: Span) -> Option<Vec<Location>> {
    let (_, declarations) = snapshot.meaning().at(cursor)?;
    let places = declarations.into_iter().map(|it| snapshot.location(it));
    Some(places.collect())
}

pub fn references(
    snapshot: &Snapshot,
    cursor: Span,
    with_declaration: bool,
) -> Option<Vec<Location>> {
    let spans = mentions(snapshot, cursor, with_declaration)?.into_iter();
    Some(spans.map(|span| snapshot.location(span)).collect())
}

pub fn highlights(snapshot: &Snapshot, cursor: Span) -> Option<Vec<DocumentHighlight>> {
    let spans = mentions(snapshot, cursor, true)?.into_iter();
    let highlight = |span| DocumentHighlight {
        range: snapshot.range(span),
        kind: None,
    };
    Some(
        spans
            .filter(|it| it.file == cursor.file)
            .map(highlight)
            .collect(),
    )
}

fn mentions(snapshot: &Snapshot, cursor: Span, with_declaration: bool) -> Option<BTreeSet<Span>> {
    let meaning = snapshot.meaning();
    let (_, declarations) = meaning.at(cursor)?;
    let wanted = (meaning.mentions_of(&declarations))
        .filter(|it| with_declaration || it.span != it.declaration);
    Some(wanted.map(|it| it.span).collect())
}
