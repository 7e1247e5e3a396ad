//! Relations: each field is one side, and two sides that face each other make one relation.

mod foreign_keys;
mod join_tables;
mod pairing;
pub mod secrecy;
mod sides;

use std::collections::{HashMap, HashSet};

use heck::{ToLowerCamelCase, ToSnakeCase};
use indexmap::IndexMap;

use super::context::Context;
use super::shapes::Draft;
use crate::diagnostic::Diagnostic;
use crate::ir::{Arity, Base, Field, Relation, Schema, Type};
use crate::source::Span;

/// A relation, and the model that it belongs to.
type Placed<'a> = (&'a str, Relation);

pub fn read(cx: &Context, drafts: &mut [Draft], schema: &mut Schema) {
    let mut sides = Vec::new();
    for draft in drafts.iter_mut() {
        for member in &mut draft.relations {
            match sides::read(cx, schema, draft.name, member) {
                Some(side) => sides.push(side),
                None => cx.mark_broken(draft.name, &member.syntax.name.text),
            }
        }
    }
    let mut declared = HashMap::new();
    let mut implied = Vec::new();
    for (one, other) in pairing::pair(cx, &sides) {
        let relations = match other {
            Some(other) if one.arity == Arity::Many && other.arity == Arity::Many => {
                join_tables::build(cx, schema, one, other)
            }
            _ => foreign_keys::build(cx, schema, one, other),
        };
        for (model, relation) in relations.into_iter().flatten() {
            if relation.implied {
                implied.push((model, relation));
            } else {
                declared.insert((model, relation.name.clone()), relation);
            }
        }
    }
    for side in &sides {
        let name = side.name().to_owned();
        match declared.remove(&(side.model, name.clone())) {
            Some(relation) => drop(schema.models[side.model].relations.insert(name, relation)),
            None => cx.mark_broken(side.model, &name),
        }
    }
    add_implied(schema, implied);
    if cx.recorder.is_on() {
        cx.lost_relations
            .get_or_init(|| drafts.iter().map(|it| lost(schema, it)).collect());
    }
}

/// The name of a model, and its relations that are not in the IR.
fn lost(schema: &Schema, draft: &Draft) -> (String, IndexMap<String, Field>) {
    let kept = &schema.models[draft.name].relations;
    let relations = draft.relations.iter().map(|member| {
        let (name, written) = (&member.syntax.name, member.written_type);
        let ty = Type {
            list: written.list,
            ..Type::of(Base::Model(written.name.text.clone()))
        };
        (name.text.clone(), Field::new(&name.text, ty, name.span))
    });
    let lost = relations.filter(|(name, _)| !kept.contains_key(name));
    (draft.name.to_owned(), lost.collect())
}

/// Adds the owning sides that the schema leaves out, each named after the side that it declares:
/// `User.posts` gives `Post` the relation `userPosts`.
fn add_implied(schema: &mut Schema, implied: Vec<Placed>) {
    let mut taken = HashMap::<&str, HashSet<String>>::new();
    for (owner, mut relation) in implied {
        let model = &mut schema.models[owner];
        let taken = taken.entry(owner).or_insert_with(|| {
            let names = model.fields.keys().chain(model.relations.keys());
            names.map(|name| name.to_snake_case()).collect()
        });
        let opposite = relation.opposite.as_deref().unwrap_or_default();
        let mut name = format!("{}_{opposite}", relation.target).to_snake_case();
        while !taken.insert(name.to_lower_camel_case().to_snake_case()) {
            name += "_link";
        }
        relation.name = name.to_lower_camel_case();
        relation.route = name.replace('_', "-");
        model.relations.insert(relation.name.clone(), relation);
    }
}

fn invalid<T>(cx: &Context, span: Span, message: impl Into<String>, help: &str) -> Option<T> {
    cx.fail(Diagnostic::error("invalid-relation", span, message).help(help))
}

/// An argument that either side may give.
fn agreed<'s, T: PartialEq>(
    cx: &Context,
    name: &str,
    given: [Option<&'s (T, Span)>; 2],
) -> Option<Option<&'s (T, Span)>> {
    match given {
        [Some(first), Some(second)] if first.0 != second.0 => disagree(cx, name, first.1, second.1),
        [first, second] => Some(first.or(second)),
    }
}

fn disagree<T>(cx: &Context, name: &str, one: Span, other: Span) -> Option<T> {
    let message = format!("the two sides of this relation disagree on `{name}`");
    cx.fail(
        Diagnostic::error("relation-mismatch", one.max(other), message)
            .related(one.min(other), "the other side")
            .help("give it on one side only"),
    )
}
