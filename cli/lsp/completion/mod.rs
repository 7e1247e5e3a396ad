//! What may be written at the cursor.
//!
//! For most places the analysis knows. The half-written text is finished around a made-up name,
//! and whichever pass comes to look that name up says what it would have accepted.

mod situation;
mod typed;

use gen_lsp_types::{CompletionItem, CompletionItemKind as ItemKind};
use indexmap::IndexSet;

use super::declarations::{self, Declarations, Kind};
use super::hover::markdown;
use super::snapshot::Snapshot;
use super::vocabulary;
use crate::analysis::record::{Offer, WordKind};
use crate::diagnostic::Fix;
use crate::ir::Scalar;
use crate::source::{Sources, Span};
use crate::syntax::outline::KEYWORDS;
use crate::{analysis, syntax};
use situation::{PLACEHOLDER, Probe, Situation};
use typed::Typed;

/// An item, whose label is also its text, before it has a place.
#[derive(PartialEq, Eq, Hash)]
struct Candidate {
    label: String,
    kind: ItemKind,
    detail: Option<String>,
    docs: String,
}

pub fn at(snapshot: &Snapshot, cursor: Span) -> Vec<CompletionItem> {
    let Some(typed) = Typed::at(&snapshot.document(cursor.file).text, cursor) else {
        return Vec::new();
    };
    let declared = |kinds: &[Kind]| {
        let all = &snapshot.meaning().declarations;
        let fitting = all.values().filter(|it| kinds.contains(&it.kind));
        Vec::from_iter(fitting.filter_map(|it| declared(&snapshot.sources, all, it.name)))
    };
    let keywords =
        |words: &[&str]| Vec::from_iter(words.iter().map(|it| word(it, it, ItemKind::Keyword)));
    let mut candidates = match situation::of(&typed) {
        Situation::Nothing => Vec::new(),
        Situation::Declaration => keywords(KEYWORDS),
        Situation::Keyword(word) => keywords(&[word]),
        Situation::Model => declared(&[Kind::Model]),
        Situation::Type { may_be_page } => {
            let names = Scalar::ALL.map(Scalar::name).into_iter();
            let names = names.chain(may_be_page.then_some("Page"));
            let built_in = names.map(|name| word(name, name, ItemKind::Struct));
            built_in
                .chain(declared(&[Kind::Model, Kind::Type, Kind::Enum]))
                .collect()
        }
        Situation::Probe(probe) => probed(snapshot, &typed, &probe),
    };
    // Beside an enum, its variants are likelier than any field.
    candidates.sort_by_key(|it| match it.kind {
        ItemKind::EnumMember => 0,
        ItemKind::Function | ItemKind::Keyword => 2,
        _ => 1,
    });
    let written = typed.word.to(cursor);
    let item = |(rank, it): (usize, Candidate)| CompletionItem {
        text_edit: Some(snapshot.text_edit(written, &it.label).into()),
        label: it.label,
        kind: Some(it.kind),
        detail: it.detail,
        documentation: (!it.docs.is_empty()).then(|| markdown(it.docs).into()),
        sort_text: Some(format!("{rank:05}")),
        ..CompletionItem::default()
    };
    let distinct = IndexSet::<_>::from_iter(candidates);
    distinct.into_iter().enumerate().map(item).collect()
}

fn probed(snapshot: &Snapshot, typed: &Typed, probe: &Probe) -> Vec<Candidate> {
    let mut candidates = Vec::new();
    for ending in &probe.endings {
        let start = probe.span.start + ending.find(PLACEHOLDER).unwrap_or(0);
        let cursor = Span {
            start,
            end: start + PLACEHOLDER.len(),
            ..probe.span
        };
        let sources = snapshot.edited(&[Fix {
            span: probe.span,
            replacement: ending.clone(),
        }]);
        let items = syntax::parse(&sources, &mut Vec::new());
        let (_, record) = analysis::resolve(&items, Some(cursor), &mut Vec::new());
        if record.offers.is_empty() {
            continue;
        }
        let declarations = declarations::of(&items, &sources);
        let offers = IndexSet::<_>::from_iter(record.offers);
        candidates.extend(offers.iter().filter_map(|offer| match offer {
            Offer::Declared(name) => declared(&sources, &declarations, *name),
            Offer::Word(kind, text) => own_word(typed, probe, *kind, text),
        }));
    }
    if probe.may_use_mixin {
        candidates.push(word("@use", "@use", ItemKind::Property));
    }
    candidates
}

fn declared(sources: &Sources, declarations: &Declarations, name: Span) -> Option<Candidate> {
    let declaration = declarations.get(&name)?;
    Some(Candidate {
        label: sources.text(name).to_owned(),
        kind: match declaration.kind {
            Kind::Model => ItemKind::Class,
            Kind::Type => ItemKind::Struct,
            Kind::Mixin => ItemKind::Interface,
            Kind::Enum => ItemKind::Enum,
            Kind::Variant => ItemKind::EnumMember,
            Kind::Parameter => ItemKind::Variable,
            _ => ItemKind::Field,
        },
        detail: Some(
            declaration
                .detail
                .as_ref()
                .unwrap_or(&declaration.signature)
                .clone(),
        ),
        docs: declaration.docs.join("\n"),
    })
}

fn own_word(typed: &Typed, probe: &Probe, kind: WordKind, text: &str) -> Option<Candidate> {
    Some(match kind {
        WordKind::Choice if probe.quotes_choices => {
            word(&format!("\"{text}\""), "", ItemKind::Value)
        }
        WordKind::Choice => word(text, "", ItemKind::Value),
        _ if typed.string.is_some() => return None,
        WordKind::Argument => word(&format!("{text}:"), "", ItemKind::Property),
        WordKind::Attribute => {
            let name = format!("{}{text}", probe.signs);
            word(&name, &name, ItemKind::Property)
        }
        WordKind::Function => {
            let call = format!("{text}()");
            let takes_nothing =
                vocabulary::find(&format!("{text}(")).is_some_and(|it| it.example == call);
            let label = if takes_nothing { &call } else { text };
            word(label, &format!("{text}("), ItemKind::Function)
        }
        WordKind::Keyword => word(text, text, ItemKind::Keyword),
        WordKind::Setting => word(text, text, ItemKind::Property),
    })
}

/// `entry` is its key in the vocabulary.
fn word(label: &str, entry: &str, kind: ItemKind) -> Candidate {
    let entry = vocabulary::find(entry);
    Candidate {
        label: label.to_owned(),
        kind,
        detail: entry.as_ref().map(|it| it.example.to_owned()),
        docs: entry.map_or("", |it| it.meaning).to_owned(),
    }
}
