//! What is shown for the word under the pointer.

mod facts;
mod rules;
mod sql;

use gen_lsp_types::{Hover, MarkupContent, MarkupKind};

use super::snapshot::Snapshot;
use super::vocabulary;
use crate::ir::Scalar;
use crate::markdown::block;
use crate::source::Span;
use crate::syntax::token::Kind;

/// How many of the models that share a mixin are shown.
const MOST_ALIKE: usize = 4;

pub fn at(snapshot: &Snapshot, cursor: Span) -> Option<Hover> {
    let meaning = snapshot.meaning();
    let token = token_at(snapshot, cursor);
    let named = (meaning.at(cursor)).filter(|(mention, _)| !mention.is_implied);
    let mut sections = Vec::new();
    for name in named.iter().flat_map(|(_, it)| it).take(MOST_ALIKE) {
        let declaration = &meaning.declarations[name];
        let mut parts = vec![
            block("cstack", &declaration.signature),
            declaration.docs.join("\n"),
        ];
        parts.extend(facts::of(meaning, declaration));
        parts.retain(|part| !part.is_empty());
        sections.push(parts.join("\n\n"));
    }
    if named.is_none() {
        sections.extend(token.and_then(|index| own_word(snapshot, index)));
    }
    let attribute = token.and_then(|index| whole_attribute(snapshot, index));
    let is_pointed_at =
        |rule: Span| rule.contains(cursor) || attribute.is_some_and(|it| it.contains(rule));
    sections.extend(rules::explained(snapshot, is_pointed_at));
    let span = (named.map(|(it, _)| it.span)).or(token.map(|index| meaning.tokens[index].0));
    (!sections.is_empty()).then(|| Hover {
        contents: markdown(sections.join("\n\n---\n\n")).into(),
        range: span.map(|span| snapshot.range(span)),
    })
}

pub fn markdown(value: String) -> MarkupContent {
    let kind = MarkupKind::Markdown;
    MarkupContent { kind, value }
}

/// Its position among all tokens.
fn token_at(snapshot: &Snapshot, cursor: Span) -> Option<usize> {
    let tokens = &snapshot.meaning().tokens;
    let after =
        tokens.partition_point(|(it, _)| (it.file, it.start) <= (cursor.file, cursor.start));
    (after.checked_sub(1)).filter(|index| tokens[*index].0.contains(cursor))
}

/// An attribute, a function, a built-in type, a setting, or the keyword of a declaration.
fn own_word(snapshot: &Snapshot, index: usize) -> Option<String> {
    let meaning = snapshot.meaning();
    let (span, kind) = meaning.tokens[index];
    let word = snapshot.sources.text(span);
    let starts_declaration = || {
        let mut declarations = meaning.declarations.values();
        declarations.any(|it| it.whole.to(it.name).contains(span))
    };
    let entry = match (kind, meaning.tokens.get(index + 1).map(|(_, next)| *next)) {
        (Kind::Name, Some(Kind::OpenParen)) => vocabulary::find(&format!("{word}(")),
        (Kind::Attribute, _) | (Kind::Name, Some(Kind::Assign | Kind::Less | Kind::Dot)) => {
            vocabulary::find(word)
        }
        (Kind::Name, _)
            if Scalar::ALL.iter().any(|it| it.name() == word) || starts_declaration() =>
        {
            vocabulary::find(word)
        }
        _ => None,
    }?;
    Some(format!(
        "{}\n\n{}",
        block("cstack", entry.example),
        entry.meaning
    ))
}

/// From an attribute's name to the end of its arguments.
fn whole_attribute(snapshot: &Snapshot, index: usize) -> Option<Span> {
    let [(name, Kind::Attribute), arguments @ ..] = &snapshot.meaning().tokens[index..] else {
        return None;
    };
    let mut depth = 0;
    let (last, _) = arguments.iter().find(|(_, kind)| {
        depth += i32::from(kind.opens()) - i32::from(kind.closes());
        depth <= 0
    })?;
    Some(name.to(*last))
}
