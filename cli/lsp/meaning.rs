//! Where each name stands and what it stands for, from the record that analysis keeps.

use std::collections::BTreeSet;

use super::declarations::{self, Declarations};
use crate::analysis::record::{Part, Shorthand, Use};
use crate::diagnostic::Diagnostic;
use crate::ir::Schema;
use crate::source::{Sources, Span};
use crate::syntax::token::{Kind, is_escape};
use crate::{analysis, syntax};

pub struct Meaning {
    /// If there are errors, as much of it as could be understood.
    pub schema: Schema,
    pub errors: Vec<Diagnostic>,
    pub declarations: Declarations,
    /// In order, with the declarations' own names.
    pub mentions: Vec<Mention>,
    pub shorthands: Vec<Shorthand>,
    /// In order.
    pub tokens: Vec<(Span, Kind)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mention {
    /// Just the name, unless it is implied.
    pub span: Span,
    pub is_implied: bool,
    pub declaration: Span,
}

impl Meaning {
    pub fn of(sources: &Sources) -> Self {
        let (mut errors, mut items, mut tokens) = (Vec::new(), Vec::new(), Vec::new());
        for (id, file) in sources.files() {
            let lexed = syntax::lexer::lex(id, &file.text, &mut errors);
            items.extend(syntax::parse_tokens(&lexed, &mut errors));
            tokens.extend(lexed.tokens.iter().map(|token| (token.span, token.kind)));
        }
        let (schema, record) = analysis::resolve(&items, None, &mut errors);
        errors.retain(Diagnostic::is_error);
        let mut meaning = Self {
            schema,
            errors,
            declarations: declarations::of(&items, sources),
            mentions: Vec::new(),
            shorthands: record.shorthands,
            tokens,
        };
        let named = meaning
            .declarations
            .values()
            .filter(|it| it.kind.has_name());
        let own = named.map(|it| Mention {
            span: it.name,
            is_implied: false,
            declaration: it.name,
        });
        let uses = (record.uses.iter())
            .filter(|it| meaning.declarations.contains_key(&it.declaration))
            .map(|it| meaning.mention(sources, it));
        meaning.mentions = Vec::from_iter(own.chain(uses).collect::<BTreeSet<_>>());
        meaning
    }

    fn mention(&self, sources: &Sources, used: &Use) -> Mention {
        let (written, name) = (sources.text(used.span), sources.text(used.declaration));
        let start = match used.part {
            Part::Implied => None,
            Part::Inside(at) => Some(used.span.start + offset_in_literal(written, at)),
            Part::Whole => Some(used.span.start + usize::from(written.starts_with(['"', '\'']))),
            Part::Step(position) => (self.tokens_in(used.span).iter())
                .filter(|(_, kind)| *kind == Kind::Name)
                .nth(position)
                .map(|(span, _)| span.start),
        };
        // The generated name of a relation's missing side only follows from its declaration's.
        let is_spelt_out = |start: &usize| {
            let rest = written.get(start - used.span.start..).unwrap_or_default();
            rest.split(|c| !is_name_part(c)).next() == Some(name)
        };
        let exact = start.filter(is_spelt_out).map(|start| Span {
            start,
            end: start + name.len(),
            ..used.span
        });
        Mention {
            span: exact.unwrap_or(used.span),
            is_implied: exact.is_none(),
            declaration: used.declaration,
        }
    }

    pub fn tokens_in(&self, span: Span) -> &[(Span, Kind)] {
        let before =
            |offset| move |(it, _): &(Span, Kind)| (it.file, it.start) < (span.file, offset);
        let [first, end] = [span.start, span.end].map(|it| self.tokens.partition_point(before(it)));
        &self.tokens[first..end]
    }

    /// The name at `cursor`, and its declarations: a rule in a mixin may name a field of each model.
    /// An implied one counts only where nothing is spelt out.
    pub fn at(&self, cursor: Span) -> Option<(Mention, BTreeSet<Span>)> {
        let here: Vec<_> = (self.mentions.iter())
            .filter(|it| it.span.contains(cursor))
            .collect();
        let first = **here.iter().min_by_key(|it| it.is_implied)?;
        let alike =
            (here.iter()).filter(|it| (it.span, it.is_implied) == (first.span, first.is_implied));
        Some((first, alike.map(|it| it.declaration).collect()))
    }

    pub fn mentions_of<'a>(
        &'a self,
        declarations: &'a BTreeSet<Span>,
    ) -> impl Iterator<Item = &'a Mention> {
        (self.mentions.iter()).filter(|it| declarations.contains(&it.declaration))
    }
}

pub fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

/// Where in a string's literal the byte `at` of its value is written.
fn offset_in_literal(literal: &str, at: usize) -> usize {
    let bytes = literal.as_bytes();
    (0..at).fold(1, |offset, _| match bytes.get(offset..offset + 2) {
        Some([b'\\', next]) if is_escape(char::from(*next)) => offset + 2,
        _ => offset + 1,
    })
}
