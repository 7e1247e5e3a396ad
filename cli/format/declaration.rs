//! Where each kind of declaration breaks its lines and aligns its columns.

use std::ops::Range;

use super::piece::Piece;
use super::writer::{Blanks, INDENT, Writer};
use crate::syntax::ast::{Item, ItemKind};
use crate::syntax::token::Kind;

/// A name or type wider than this does not push its neighbours' columns out.
const MAX_COLUMN_WIDTH: usize = 40;

pub fn lay_out(pieces: &[Piece], items: &[Item]) -> String {
    let mut writer = Writer::new(pieces);
    let index_at = |offset| pieces.partition_point(|piece| piece.start < offset);
    for item in items {
        let range = index_at(item.span.start)..index_at(item.span.end);
        writer.break_before(range.start, 0, Blanks::First);
        match item.kind {
            ItemKind::Procedure(_) | ItemKind::Invariant(_) | ItemKind::Signal(_) => {
                with_attributes_below(&mut writer, range, 0);
            }
            _ => block(&mut writer, range, &item.kind),
        }
    }
    writer.finish()
}

fn block(writer: &mut Writer, range: Range<usize>, kind: &ItemKind) {
    let pieces = writer.pieces;
    let closer = range.end - 1;
    let mut inside = range.start;
    writer.piece(inside);
    while pieces[inside].kind != Kind::OpenBrace {
        inside += 1;
        writer.join(inside, INDENT, 0);
        writer.piece(inside);
    }
    inside += 1;

    let has_fields = matches!(
        kind,
        ItemKind::Auth(_) | ItemKind::Model(_) | ItemKind::Type(_) | ItemKind::Mixin(_)
    );
    let is_named = |member: &Range<usize>| pieces[member.start].kind == Kind::Name;
    let members = writer.split(inside..closer, |piece| piece.starts_member);
    let mut blanks = Blanks::NotFirst;
    // Columns are aligned within a paragraph of fields.
    let paragraphs = members
        .chunk_by(|a, b| is_named(a) && is_named(b) && !pieces[b.start].gap.has_blank_line());
    let mut after_named = false;
    for paragraph in paragraphs {
        let is_fields = has_fields && is_named(&paragraph[0]);
        let columns = is_fields.then(|| Columns::of(writer, paragraph));
        if after_named && pieces[paragraph[0].start].text.starts_with("@@") {
            blanks = Blanks::First;
        }
        for member in paragraph.iter().cloned() {
            writer.break_before(member.start, INDENT, blanks);
            blanks = Blanks::AsWritten;
            let is_state_rule =
                pieces[member.start].text == "in" && pieces[member.start + 1].kind == Kind::Name;
            if matches!(kind, ItemKind::Lifecycle(_)) && !is_state_rule {
                with_attributes_below(writer, member, INDENT);
            } else {
                with_attributes_beside(writer, member, columns.as_ref());
            }
        }
        after_named = is_named(&paragraph[0]);
    }
    writer.close(closer, INDENT, 0, blanks);
}

/// The part of `range` before its attributes, and then each of those.
fn parts(writer: &Writer, range: Range<usize>) -> (Range<usize>, Vec<Range<usize>>) {
    let mut parts = writer.split(range, |piece| piece.kind == Kind::Attribute);
    (parts.remove(0), parts)
}

fn with_attributes_below(writer: &mut Writer, range: Range<usize>, indent: usize) {
    let (head, attributes) = parts(writer, range);
    writer.run(head, indent + 2 * INDENT);
    for attribute in attributes {
        writer.break_before(attribute.start, indent + INDENT, Blanks::None);
        writer.run(attribute, indent + 2 * INDENT);
    }
}

/// An attribute goes on a line of its own only when this one is full.
fn with_attributes_beside(writer: &mut Writer, range: Range<usize>, columns: Option<&Columns>) {
    let further = 2 * INDENT;
    let (mut head, attributes) = parts(writer, range);
    if let Some(columns) = columns {
        writer.piece(head.start);
        head.start += 1;
        writer.join(head.start, further, columns.types);
    }
    writer.run(head, further);
    for (index, attribute) in attributes.into_iter().enumerate() {
        if index == 0 {
            writer.join(
                attribute.start,
                further,
                columns.map_or(0, |columns| columns.attributes),
            );
        } else if writer.has_room_for(&attribute) {
            writer.join(attribute.start, further, 0);
        } else {
            writer.break_before(attribute.start, further, Blanks::None);
        }
        writer.run(attribute, further + INDENT);
    }
}

/// Where the types and the attributes of some fields start.
struct Columns {
    types: usize,
    attributes: usize,
}

impl Columns {
    fn of(writer: &Writer, fields: &[Range<usize>]) -> Self {
        let width = |range| Some(writer.width(&range)).filter(|width| *width <= MAX_COLUMN_WIDTH);
        let names = fields
            .iter()
            .filter_map(|field| width(field.start..field.start + 1));
        // A type with nothing after it needs no room.
        let types = fields.iter().filter_map(|field| {
            let (head, attributes) = parts(writer, field.clone());
            width(head.start + 1..attributes.first()?.start)
        });
        let type_column = INDENT + names.max().unwrap_or(0) + 1;
        Self {
            types: type_column,
            attributes: type_column + types.max().unwrap_or(0) + 1,
        }
    }
}
