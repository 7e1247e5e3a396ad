//! Renaming a declaration with all its uses, so that the schema means what it did.

mod doubts;
mod hints;
mod pairs;
mod verify;
mod warnings;

use std::collections::{BTreeMap, BTreeSet};

use super::meaning::{Meaning, is_name_part};
use super::snapshot::Snapshot;
use crate::analysis::record::Piece;
use crate::diagnostic::Fix;
use crate::source::Span;

pub struct Renamed {
    /// In order, and not overlapping.
    pub edits: Vec<Fix>,
    /// What the edits cannot see to.
    pub warnings: Vec<String>,
}

struct Renaming<'a> {
    snapshot: &'a Snapshot,
    meaning: &'a Meaning,
    declarations: BTreeSet<Span>,
    old: &'a str,
    new: &'a str,
}

pub fn name_at(snapshot: &Snapshot, cursor: Span) -> Option<Span> {
    let (mention, _) = snapshot.meaning().at(cursor)?;
    (!mention.is_implied).then_some(mention.span)
}

/// The edits, or why there can be none.
pub fn rename(snapshot: &Snapshot, cursor: Span, new: &str) -> Result<Renamed, String> {
    let meaning = snapshot.meaning();
    let name = name_at(snapshot, cursor).ok_or("there is no name here that the schema declares")?;
    let old = snapshot.sources.text(name);
    check_spelling(new)?;
    if old == new {
        let (edits, warnings) = (Vec::new(), Vec::new());
        return Ok(Renamed { edits, warnings });
    }
    let renaming = Renaming {
        snapshot,
        meaning,
        declarations: sharing_names(meaning, name),
        old,
        new,
    };
    let refusal = |reason| format!("`{old}` cannot become `{new}`: {reason}");
    verify::no_use_is_hidden(&renaming).map_err(refusal)?;
    doubts::before(&renaming).map_err(refusal)?;

    let mut edits = renaming.written_out();
    let rewritten: Vec<_> = edits.iter().map(|edit| edit.span).collect();
    let names = renaming.names().into_iter();
    let names = names.filter(|name| !rewritten.iter().any(|it| it.contains(*name)));
    edits.extend(names.map(|span| Fix {
        span,
        replacement: new.to_owned(),
    }));
    edits.extend(hints::of(&renaming));
    edits.sort_by_key(|edit| edit.span);

    let after = Meaning::of(&snapshot.edited(&edits));
    verify::means_the_same(&renaming, &edits, &rewritten, &after).map_err(refusal)?;
    doubts::after(&renaming, &after).map_err(refusal)?;
    let warnings = warnings::of(&renaming, &after);
    Ok(Renamed { edits, warnings })
}

fn check_spelling(name: &str) -> Result<(), String> {
    let first = name.trim_start_matches('_').chars().next();
    if !name.chars().all(is_name_part) || !first.is_some_and(|c| c.is_ascii_alphabetic()) {
        let rule = "a name has ASCII letters, digits and `_`, and starts with a letter";
        return Err(format!("`{name}` is not a name: {rule}"));
    }
    if matches!(name, "true" | "false" | "null") {
        return Err(format!(
            "`{name}` is a constant, so no rule could use it as a name"
        ));
    }
    Ok(())
}

/// What `name` stands for. A name in a mixin may stand for a field of each model that uses it, and
/// those can only be renamed together.
fn sharing_names(meaning: &Meaning, name: Span) -> BTreeSet<Span> {
    let (mut names, mut declarations) = (BTreeSet::from([name]), BTreeSet::new());
    loop {
        let known = (names.len(), declarations.len());
        for mention in meaning.mentions.iter().filter(|it| !it.is_implied) {
            if names.contains(&mention.span) || declarations.contains(&mention.declaration) {
                names.insert(mention.span);
                declarations.insert(mention.declaration);
            }
        }
        if known == (names.len(), declarations.len()) {
            return declarations;
        }
    }
}

impl Renaming<'_> {
    fn names(&self) -> BTreeSet<Span> {
        let mentions = self.meaning.mentions_of(&self.declarations);
        mentions
            .filter(|it| !it.is_implied)
            .map(|it| it.span)
            .collect()
    }

    /// `hasRole(x)` cannot stay once the claim has another name, so it becomes `auth().name == x`.
    fn written_out(&self) -> Vec<Fix> {
        let mut forms = BTreeMap::<_, Vec<_>>::new();
        for shorthand in &self.meaning.shorthands {
            forms
                .entry(shorthand.span)
                .or_default()
                .push(&shorthand.longhand);
        }
        let is_renamed =
            |it: &Piece| matches!(it, Piece::Name(name) if self.declarations.contains(name));
        forms.retain(|_, forms| forms.iter().any(|pieces| pieces.iter().any(is_renamed)));
        let names = self.names();
        let edit = |(span, forms): (Span, Vec<&Vec<Piece>>)| {
            let mut texts = forms.iter().map(|pieces| self.write(pieces, &names));
            let text = texts.next()?;
            // If the models of a mixin differ in it, it is left for the check to refuse.
            texts.all(|other| other == text).then_some(())?;
            let before = self.meaning.tokens_in(Span {
                start: 0,
                end: span.start,
                ..span
            });
            let is_negated =
                (before.last()).is_some_and(|(it, _)| self.snapshot.sources.text(*it) == "!");
            let replacement = if is_negated {
                format!("({text})")
            } else {
                text
            };
            Some(Fix { span, replacement })
        };
        forms.into_iter().filter_map(edit).collect()
    }

    fn write(&self, pieces: &[Piece], names: &BTreeSet<Span>) -> String {
        let sources = &self.snapshot.sources;
        let piece = |piece: &Piece| match *piece {
            Piece::Text(text) => text.to_owned(),
            Piece::Name(name) if self.declarations.contains(&name) => self.new.to_owned(),
            Piece::Name(name) => sources.text(name).to_owned(),
            Piece::Source(span) => {
                let mut text = sources.text(span).to_owned();
                for name in names.iter().rev().filter(|name| span.contains(**name)) {
                    text.replace_range(name.start - span.start..name.end - span.start, self.new);
                }
                text
            }
        };
        pieces.iter().map(piece).collect()
    }
}
