//! What each name stood for, and what could stand at a cursor. Kept only for an editor.
//!
//! A declaration is known by the span of its name.

use std::cell::RefCell;

use crate::source::Span;

#[derive(Debug, Default)]
pub struct Record {
    /// A name in a mixin has one for each block that uses the mixin.
    pub uses: Vec<Use>,
    pub shorthands: Vec<Shorthand>,
    pub offers: Vec<Offer>,
}

#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub span: Span,
    pub part: Part,
    pub declaration: Span,
}

/// Where in its span a use has the name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// All of it, apart from any quotes.
    Whole,
    /// One name of `a.b.c`, counting from 0.
    Step(usize),
    /// From this byte of a string's value.
    Inside(usize),
    /// Nowhere: `hasRole` reads the claim `role` without naming it.
    Implied,
}

/// A test with implied uses, and the same test written out.
#[derive(Clone, Debug)]
pub struct Shorthand {
    pub span: Span,
    /// Empty if there is no other way to write it.
    pub longhand: Vec<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Piece {
    Text(&'static str),
    /// What the schema has there.
    Source(Span),
    /// The name of a declaration.
    Name(Span),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Offer {
    Declared(Span),
    Word(WordKind, String),
}

/// The kinds of the language's own words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WordKind {
    Attribute,
    Argument,
    Choice,
    Function,
    Keyword,
    Setting,
}

/// By default it keeps nothing.
#[derive(Default)]
pub struct Recorder {
    record: Option<RefCell<Record>>,
    cursor: Option<Span>,
}

impl Recorder {
    pub fn new(cursor: Option<Span>) -> Self {
        Self {
            record: Some(RefCell::default()),
            cursor,
        }
    }

    pub fn is_on(&self) -> bool {
        self.record.is_some()
    }

    pub fn used(&self, span: Span, declaration: Span) {
        self.used_in(span, Part::Whole, declaration);
    }

    pub fn used_in(&self, span: Span, part: Part, declaration: Span) {
        if let Some(record) = &self.record {
            record.borrow_mut().uses.push(Use {
                span,
                part,
                declaration,
            });
        }
    }

    pub fn shorthand(&self, span: Span, longhand: Vec<Piece>) {
        if let Some(record) = &self.record {
            let shorthand = Shorthand { span, longhand };
            record.borrow_mut().shorthands.push(shorthand);
        }
    }

    pub fn has_cursor(&self, span: Span) -> bool {
        self.cursor.is_some_and(|cursor| span.contains(cursor))
    }

    /// The declarations that may be named at `span`.
    pub fn offer(&self, span: Span, declarations: impl IntoIterator<Item = Span>) {
        self.keep(span, declarations.into_iter().map(Offer::Declared));
    }

    pub fn offer_words<'w>(
        &self,
        span: Span,
        kind: WordKind,
        words: impl IntoIterator<Item = &'w str>,
    ) {
        let words = words.into_iter();
        self.keep(span, words.map(|word| Offer::Word(kind, word.to_owned())));
    }

    fn keep(&self, span: Span, offers: impl Iterator<Item = Offer>) {
        if let Some(record) = self.record.as_ref().filter(|_| self.has_cursor(span)) {
            record.borrow_mut().offers.extend(offers);
        }
    }

    pub fn take(&self) -> Record {
        self.record.as_ref().map(RefCell::take).unwrap_or_default()
    }
}
