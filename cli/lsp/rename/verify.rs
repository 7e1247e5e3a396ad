//! The compiler's word on a rename: no new error, and every name stands for what it stood for.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::Renaming;
use crate::diagnostic::Fix;
use crate::ir::{Schema, Upkeep};
use crate::lsp::meaning::{Meaning, is_name_part};
use crate::source::{FileId, Span};
use crate::syntax::token::Kind;

/// Where something starts.
type Start = (FileId, usize);

/// Text with a mistake in it is not resolved, so a use there would be left behind.
pub fn no_use_is_hidden(renaming: &Renaming) -> Result<(), String> {
    let Renaming {
        snapshot, meaning, ..
    } = renaming;
    if let Some(error) = snapshot
        .documents()
        .iter()
        .find(|it| it.encoding_error.is_some())
    {
        return Err(format!("{} is not in UTF-8", error.uri));
    }
    if meaning.errors.is_empty() {
        return Ok(());
    }
    let resolved: HashSet<_> = meaning.mentions.iter().map(|it| start(it.span)).collect();
    let is_doubtful = |(span, kind): &&(Span, Kind)| {
        let text = snapshot.sources.text(*span);
        let is_open = |skipped| !resolved.contains(&(span.file, span.start + skipped));
        match kind {
            Kind::Name => text == renaming.old && is_open(0),
            Kind::String => text[1..text.len() - 1] == *renaming.old && is_open(1),
            Kind::Invalid => text
                .split(|c| !is_name_part(c))
                .any(|word| word == renaming.old),
            _ => false,
        }
    };
    match meaning.tokens.iter().find(is_doubtful) {
        Some((span, _)) => Err(format!(
            "while the schema has errors, there is no telling whether {} is a use of it",
            place(renaming, start(*span))
        )),
        None => Ok(()),
    }
}

/// `rewritten` has the shorthands that are now written out, whose names are new.
pub fn means_the_same(
    renaming: &Renaming,
    edits: &[Fix],
    rewritten: &[Span],
    after: &Meaning,
) -> Result<(), String> {
    let before = renaming.meaning;
    let moves = Moves::of(edits);
    let known: HashSet<_> = (before.errors.iter())
        .map(|error| (error.code, moves.apply(error.span)))
        .collect();
    let mut errors = after.errors.iter();
    if let Some(error) = errors.find(|it| !known.contains(&(it.code, start(it.span)))) {
        return Err(error.message.clone());
    }

    let mut found: BTreeSet<_> = (after.mentions.iter())
        .map(|it| (start(it.span), start(it.declaration)))
        .collect();
    let mut expected = BTreeSet::new();
    for mention in before
        .mentions
        .iter()
        .filter(|it| !rewritten.iter().any(|span| span.contains(it.span)))
    {
        let moved = (moves.apply(mention.span), moves.apply(mention.declaration));
        if !found.contains(&moved) {
            let place = place(renaming, start(mention.span));
            return Err(format!(
                "the name at {place} would stand for something else"
            ));
        }
        expected.insert(moved);
    }
    for span in rewritten {
        let end = Span {
            start: span.end,
            ..*span
        };
        let inside = moves.apply(*span)..moves.apply(end);
        found.retain(|(at, _)| !inside.contains(at));
    }
    // With errors, a rename may well give an unknown name its meaning.
    if before.errors.is_empty() && found != expected {
        return Err("a rule uses that word for something else".to_owned());
    }
    if (deletion_marks(&before.schema).map(|it| moves.apply(it)))
        .ne(deletion_marks(&after.schema).map(start))
    {
        return Err("`@@soft_delete` would mark rows in another field".to_owned());
    }
    Ok(())
}

/// These are found by their names.
fn deletion_marks(schema: &Schema) -> impl Iterator<Item = Span> {
    let fields = schema.models.values().flat_map(|it| it.fields.values());
    (fields.filter(|it| it.upkeep == Some(Upkeep::DeletedAt))).map(|field| field.span)
}

fn start(span: Span) -> Start {
    (span.file, span.start)
}

fn place(renaming: &Renaming, (file, start): Start) -> String {
    let sources = &renaming.snapshot.sources;
    let position = sources.position(Span {
        file,
        start,
        end: start,
    });
    format!(
        "{}:{}:{}",
        sources.file(file).name,
        position.line,
        position.column
    )
}

/// For each file, where each edit ends before it is made and afterwards.
struct Moves(HashMap<FileId, Vec<[usize; 2]>>);

impl Moves {
    fn of(edits: &[Fix]) -> Self {
        let mut moves = HashMap::<_, Vec<[usize; 2]>>::new();
        for Fix { span, replacement } in edits {
            let ends = moves.entry(span.file).or_default();
            let [old, new] = ends.last().copied().unwrap_or_default();
            ends.push([span.end, new + span.start - old + replacement.len()]);
        }
        Self(moves)
    }

    /// Where `span` starts after the edits.
    fn apply(&self, span: Span) -> Start {
        let ends = self.0.get(&span.file).map_or(&[][..], Vec::as_slice);
        let passed = &ends[..ends.partition_point(|[old, _]| *old <= span.start)];
        let [old, new] = passed.last().copied().unwrap_or_default();
        (span.file, new + span.start - old)
    }
}
