//! Schema text that remembers what each piece of it stands for.

use std::collections::HashMap;
use std::hash::Hash;

use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::syntax::token;

pub const CARRIAGE_RETURN: &str = "a schema cannot write a carriage return";

pub struct Draft<Item> {
    pub text: String,
    pub left_out: Vec<String>,
    /// Where each item's text starts.
    pieces: Vec<(usize, Item)>,
}

impl<Item> Default for Draft<Item> {
    fn default() -> Self {
        let (text, left_out, pieces) = Default::default();
        Self {
            text,
            left_out,
            pieces,
        }
    }
}

impl<Item: Clone> Draft<Item> {
    pub fn push(&mut self, item: &Item, text: &str) {
        self.pieces.push((self.text.len(), item.clone()));
        self.text += text;
    }

    pub fn push_docs(&mut self, item: &Item, docs: &[String]) {
        for line in docs.iter().flat_map(|text| text.lines()) {
            self.push(item, &format!("/// {}\n", one_line(line)));
        }
    }
}

/// What analysis would not take, and why.
pub struct Refused<Item>(HashMap<Item, String>);

impl<Item> Default for Refused<Item> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<Item: Clone + Eq + Hash> Refused<Item> {
    /// Only analysis knows all that a schema may say. So whatever it refuses is noted and left out of
    /// the next draft, until one passes.
    pub fn until_accepted(write: impl Fn(&Self) -> Draft<Item>) -> Draft<Item> {
        let mut refused = Self::default();
        loop {
            let draft = write(&refused);
            let compiled = crate::compile(&Sources::single("draft", &draft.text));
            if !refused.learn(&draft, &compiled.diagnostics) {
                return draft;
            }
        }
    }

    /// Whether there was an error that the next draft can avoid.
    fn learn(&mut self, draft: &Draft<Item>, diagnostics: &[Diagnostic]) -> bool {
        let known = self.0.len();
        for error in diagnostics.iter().filter(|one| one.is_error()) {
            let after = draft
                .pieces
                .partition_point(|(start, _)| *start <= error.span.start);
            if let Some((_, item)) = draft.pieces[..after].last() {
                let reason = match draft.text[error.span.start..].starts_with('\0') {
                    true => CARRIAGE_RETURN,
                    false => &error.message,
                };
                self.0.entry(item.clone()).or_insert(reason.to_owned());
            }
        }
        self.0.len() > known
    }

    pub fn reason(&self, item: &Item) -> Option<&str> {
        self.0.get(item).map(String::as_str)
    }

    pub fn has(&self, item: &Item) -> bool {
        self.0.contains_key(item)
    }
}

pub fn one_line(text: &str) -> String {
    text.replace(
        |c: char| c.is_control() || "\u{2028}\u{2029}".contains(c),
        " ",
    )
}

/// A string in a schema. There is no way to write a carriage return, so analysis is given a NUL
/// to refuse in its place.
pub fn string(text: &str) -> String {
    token::quote(text).replace('\r', "\0")
}
