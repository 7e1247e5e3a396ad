//! From text to a syntax tree. The parser knows shapes; what a name means is left to analysis.
//!
//! The lexer makes tokens, `outline` cuts them into declarations and `brackets` balances each, so
//! that the grammar never meets a mistake that reaches into the next declaration, nor nesting that
//! could exhaust the stack.

pub mod ast;
mod brackets;
mod docs;
mod grammar;
pub mod lexer;
pub mod outline;
pub mod print;
mod problems;
pub mod token;

use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use ast::{Item, ItemKind};
use lexer::Lexed;
use outline::Shape;
use token::Kind;

/// The items of every file, in order. Parsing goes on past a mistake.
pub fn parse(sources: &Sources, diagnostics: &mut Vec<Diagnostic>) -> Vec<Item> {
    let mut items = Vec::new();
    for (id, file) in sources.files() {
        let lexed = lexer::lex(id, &file.text, diagnostics);
        items.extend(parse_tokens(&lexed, diagnostics));
    }
    items
}

/// The items of one file.
pub(crate) fn parse_tokens(lexed: &Lexed, diagnostics: &mut Vec<Diagnostic>) -> Vec<Item> {
    let mut declarations = outline::split(lexed, diagnostics);
    for declaration in &mut declarations {
        if declaration.shape == Shape::Known {
            declaration.tokens = brackets::balance(&declaration.tokens, diagnostics);
        }
    }

    let grammar = grammar::Grammar::new();
    let mut docs = docs::Docs::new(lexed);
    let mut items: Vec<Item> = Vec::new();
    for declaration in &declarations {
        let tokens = &declaration.tokens;
        let mut kind = match &declaration.shape {
            Shape::Known => {
                let (kind, problems) = grammar.parse(tokens);
                problems::report(problems, tokens, diagnostics);
                kind
            }
            Shape::Refused(name) => ItemKind::Invalid(name.clone()),
            Shape::Leftovers => {
                // They may be members of the declaration before, cut off by a `}` too many.
                if let Some(previous) = items.last_mut().filter(|_| tokens.len() > 1) {
                    mark_damaged(&mut previous.kind);
                }
                continue;
            }
        };
        if tokens.iter().any(|token| token.kind == Kind::Invalid) {
            mark_damaged(&mut kind);
        }
        let mut item = Item {
            docs: Vec::new(),
            kind,
            span: token::span_of(tokens),
        };
        docs.attach(&mut item);
        items.push(item);
    }
    items
}

fn mark_damaged(kind: &mut ItemKind) {
    match kind {
        ItemKind::Datasource(settings) | ItemKind::Conventions(settings) => settings.damaged = true,
        ItemKind::Auth(block)
        | ItemKind::Model(block)
        | ItemKind::Type(block)
        | ItemKind::Mixin(block) => block.damaged = true,
        ItemKind::Enum(block) => block.damaged = true,
        ItemKind::Procedure(procedure) => procedure.damaged = true,
        ItemKind::Lifecycle(lifecycle) => lifecycle.damaged = true,
        ItemKind::Invariant(_) | ItemKind::Signal(_) | ItemKind::Invalid(_) => {}
    }
}
