//! `mixin` and `@use`.

use std::collections::{HashMap, HashSet};

use super::arguments::Arguments;
use super::attributes::{Attributes, Site};
use super::context::{Context, Symbol};
use super::declarations::Declared;
use super::{fields, graph, shapes, values};
use crate::diagnostic::Diagnostic;
use crate::ir::Schema;
use crate::source::{FileId, Span};
use crate::syntax::ast::{Attribute, Block, ExprKind, Field, Item, ItemKind, Name};

/// A block with the contents of its mixins where it uses them.
#[derive(Default)]
pub struct Expanded<'a> {
    pub fields: Vec<&'a Field>,
    pub attributes: Vec<&'a Attribute>,
    pub damaged: bool,
}

enum Entry<'a> {
    Field(&'a Field),
    Attribute(&'a Attribute),
    /// A mixin, unless there is a mistake in its `@use`.
    Block(Option<&'a Block>),
}

pub fn check_cycles(cx: &Context, declared: &Declared) {
    let positions: HashMap<_, _> = (declared.mixins.iter().enumerate())
        .map(|(position, mixin)| (mixin.name.span, position))
        .collect();
    let uses = |mixin: &&Block| {
        let edge = |(span, entry)| match entry {
            Entry::Block(Some(used)) => Some((*positions.get(&used.name.span)?, span)),
            _ => None,
        };
        entries(cx, mixin).into_iter().filter_map(edge).collect()
    };
    let edges: Vec<_> = declared.mixins.iter().map(uses).collect();
    for cycle in graph::walk(&edges).cycles {
        let error = Diagnostic::error(
            "mixin-cycle",
            cycle.first,
            "this mixin ends up using itself",
        );
        cx.report(
            cycle
                .label(error)
                .help("move what they share into a mixin of its own"),
        );
    }
}

/// A mixin that is reached in several ways counts once.
pub fn expand<'a>(cx: &'a Context<'a>, block: &'a Block) -> Expanded<'a> {
    let mut expanded = Expanded::default();
    let mut seen = HashSet::new();
    let mut pending = vec![Entry::Block(Some(block))];
    while let Some(entry) = pending.pop() {
        match entry {
            Entry::Field(field) => expanded.fields.push(field),
            Entry::Attribute(attribute) => expanded.attributes.push(attribute),
            Entry::Block(None) => expanded.damaged = true,
            Entry::Block(Some(block)) if seen.insert(block.name.span) => {
                expanded.damaged |= block.damaged;
                pending.extend(entries(cx, block).into_iter().rev().map(|(_, entry)| entry));
            }
            Entry::Block(Some(_)) => {}
        }
    }
    cx.used_mixins.borrow_mut().extend(seen);
    expanded
}

/// Checks what can be checked without a model: the fields' types, and the attributes' names.
pub fn check_unused(cx: &Context, declared: &Declared, schema: &Schema) {
    for mixin in &declared.mixins {
        if cx.used_mixins.borrow().contains(&mixin.name.span) {
            continue;
        }
        let mut shape = shapes::fields(cx, &mixin.name.text, Site::Column, &mixin.fields);
        for (field, member) in shape.fields.values_mut().zip(&mut shape.members) {
            fields::read_constraints(cx, schema, field, &mut member.attributes);
        }
        for member in shape.members.into_iter().chain(shape.relations) {
            member.attributes.abandon();
        }
        let own = mixin.attributes.iter().filter(|it| it.name.text != "use");
        Attributes::new(cx, Site::Model, own).abandon();
    }
}

/// A model for each mixin that no block uses, since only in a model do its names stand for
/// anything. They are in no file.
pub fn hosts_of_unused(items: &[Item]) -> Vec<Item> {
    let blocks = items.iter().filter_map(|item| match &item.kind {
        ItemKind::Auth(it) | ItemKind::Model(it) | ItemKind::Type(it) | ItemKind::Mixin(it) => {
            Some(it)
        }
        _ => None,
    });
    let used: HashSet<_> = (blocks.flat_map(|block| &block.attributes))
        .filter(|attribute| attribute.name.text == "use")
        .flat_map(|attribute| &attribute.arguments)
        .filter_map(|argument| values::word(&argument.value))
        .collect();
    let host = |(position, item): (usize, &Item)| {
        let ItemKind::Mixin(mixin) = &item.kind else {
            return None;
        };
        let span = Span {
            file: FileId(usize::MAX),
            start: position,
            end: position,
        };
        let text = format!("host of {}", mixin.name.text);
        (!used.contains(mixin.name.text.as_str())).then(|| Item {
            docs: Vec::new(),
            kind: ItemKind::Model(Block {
                name: Name { text, span },
                ..mixin.clone()
            }),
            span,
        })
    };
    items.iter().enumerate().filter_map(host).collect()
}

/// What a block holds, in the order of its text.
fn entries<'a>(cx: &'a Context<'a>, block: &'a Block) -> Vec<(Span, Entry<'a>)> {
    let fields = block.fields.iter();
    let mut entries: Vec<_> = fields
        .map(|field| (field.span, Entry::Field(field)))
        .collect();
    for attribute in &block.attributes {
        if attribute.name.text == "use" {
            let used = used(cx, attribute).unwrap_or_else(|| vec![None]);
            entries.extend(
                used.into_iter()
                    .map(|mixin| (attribute.span, Entry::Block(mixin))),
            );
        } else {
            entries.push((attribute.span, Entry::Attribute(attribute)));
        }
    }
    entries.sort_by_key(|(span, _)| *span);
    entries
}

fn used<'a>(cx: &'a Context<'a>, attribute: &'a Attribute) -> Option<Vec<Option<&'a Block>>> {
    if attribute.damaged {
        return None;
    }
    if attribute.on_block {
        let error = Diagnostic::error(
            "misplaced-attribute",
            attribute.span,
            "`@use` has one at sign",
        );
        cx.report(error.help("write `@use`"));
    }
    let names = Arguments::of_attribute(cx, attribute).several("@use(Timestamps)")?;
    let mixins = names.into_iter().map(|value| {
        let ExprKind::Name(name) = &value.kind else {
            return values::expected(cx, value, "the bare name of a mixin");
        };
        cx.offer_symbols(name.span, |symbol| matches!(symbol, Symbol::Mixin(_)));
        cx.record_symbol(&name.text, name.span);
        match cx.symbols.get(name.text.as_str()) {
            Some(Symbol::Mixin(block)) => Some(*block),
            Some(Symbol::Broken) => None,
            _ => {
                let message = format!("there is no mixin `{}`", name.text);
                let error = Diagnostic::error("unknown-mixin", name.span, message)
                    .help(format!("declare it with `mixin {} {{ .. }}`", name.text));
                cx.fail_unknown(error, &name.text, &cx.mixins)
            }
        }
    });
    Some(mixins.collect())
}
