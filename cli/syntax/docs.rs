//! Gives each `///` comment to what it describes: the thing that starts below it or, behind code,
//! the thing on its line.

use std::collections::BTreeMap;

use super::ast::{Attribute, Field, Item, ItemKind};
use super::lexer::Lexed;
use crate::source::Span;

/// Lines of documentation, by the offset of the token that they stand above or behind.
pub struct Docs {
    above: BTreeMap<usize, Vec<String>>,
    behind: BTreeMap<usize, Vec<String>>,
}

impl Docs {
    pub fn new(lexed: &Lexed) -> Self {
        let code = lexed.tokens.iter().filter(|token| !token.kind.separates());
        let starts: Vec<usize> = code.map(|token| token.span.start).collect();
        let (mut above, mut behind) = (BTreeMap::new(), BTreeMap::new());
        for comment in &lexed.comments {
            let Some(line) = documentation(comment.text) else {
                continue;
            };
            let (before, after) =
                starts.split_at(starts.partition_point(|at| *at < comment.span.start));
            let (lines, token) = match comment.trails {
                true => (&mut behind, before.last()),
                false => (&mut above, after.first()),
            };
            if let Some(token) = token {
                lines.entry(*token).or_insert_with(Vec::new).push(line);
            }
        }
        Self { above, behind }
    }

    /// Inner things take their lines first.
    pub fn attach(&mut self, item: &mut Item) {
        match &mut item.kind {
            ItemKind::Auth(block)
            | ItemKind::Model(block)
            | ItemKind::Type(block)
            | ItemKind::Mixin(block) => {
                self.fields(&mut block.fields);
                self.discard(&block.attributes);
            }
            ItemKind::Enum(block) => {
                for variant in &mut block.variants {
                    let name = variant.name.span;
                    let last = variant.attributes.last().map_or(name, |last| last.span);
                    variant.docs = self.take(name.to(last));
                }
                self.discard(&block.attributes);
            }
            ItemKind::Procedure(procedure) => self.fields(&mut procedure.parameters),
            ItemKind::Lifecycle(lifecycle) => {
                for transition in &mut lifecycle.transitions {
                    self.fields(&mut transition.parameters);
                    transition.docs = self.take(transition.span);
                }
                for rules in &lifecycle.states {
                    self.take(rules.span);
                }
            }
            _ => {}
        }
        item.docs = self.take(item.span);
    }

    fn fields(&mut self, fields: &mut [Field]) {
        for field in fields {
            field.docs = self.take(field.span);
        }
    }

    /// What is said of a block's attribute does not describe the block.
    fn discard(&mut self, attributes: &[Attribute]) {
        for attribute in attributes {
            self.take(attribute.span);
        }
    }

    fn take(&mut self, span: Span) -> Vec<String> {
        let mut lines = self.above.remove(&span.start).unwrap_or_default();
        let behind = self.behind.extract_if(span.start..span.end, |_, _| true);
        lines.extend(behind.flat_map(|(_, lines)| lines));
        lines
    }
}

/// A row of four or more slashes is a plain comment.
fn documentation(comment: &str) -> Option<String> {
    let line = comment
        .strip_prefix("///")
        .filter(|line| !line.starts_with('/'))?;
    let line = line.strip_prefix(' ').unwrap_or(line);
    // rustc refuses a comment that overrides the direction of text, and PostgreSQL a NUL.
    let is_harmful = |c: char| {
        (c.is_control() && c != '\t')
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    Some(line.replace(is_harmful, ""))
}
