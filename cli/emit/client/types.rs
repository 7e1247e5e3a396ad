//! The file of enums and types.

use askama::Template;

use super::context::Context;
use super::descriptors::Descriptors;
use crate::emit::rust::text::{self, string};
use crate::emit::rust::types::{Types, has_default};
use crate::emit::server::record::{Record, members};
use crate::ir::scope::Scope;
use crate::ir::{self, Base, Composite, Field};

#[derive(Template)]
#[template(path = "client/types.rs", escape = "none")]
pub struct TypesFile<'a> {
    enums: Vec<Enum<'a>>,
    records: Vec<Record>,
    /// The name of each descriptor, and its fields.
    descriptors: Vec<(&'a str, String)>,
}

struct Enum<'a> {
    docs: String,
    name: &'a str,
    /// The docs, the name, and the name on the wire.
    variants: Vec<(String, &'a str, String)>,
    unknown: String,
}

pub fn file<'a>(cx: &'a Context<'a>) -> Option<TypesFile<'a>> {
    let descriptor = |composite: &Composite| {
        let fields = Descriptors { cx, depth: 2 }.members(composite.fields.values());
        (cx.descriptors[composite.name.as_str()].as_str(), fields)
    };
    let file = TypesFile {
        enums: cx.enums().map(enumeration).collect(),
        records: cx.composites().map(|it| record(cx, it)).collect(),
        descriptors: cx.composites().map(descriptor).collect(),
    };
    (file.enums.len() + file.records.len() > 0).then_some(file)
}

/// A reply lacks a `@custom` field whose resolver failed after a write. One that is a struct is
/// boxed, as it may hold its owner.
pub fn computed(types: Types<'_>, field: &Field) -> String {
    let base = types.base(&field.ty.base);
    let ty = match field.ty.base {
        Base::Composite(_) | Base::Model(_) if !field.ty.list => match field.ty.optional {
            true => format!("Option<Box<{base}>>"),
            false => format!("Box<{base}>"),
        },
        _ => types.of(&field.ty),
    };
    format!("cratestack::Guarded<{ty}>")
}

fn record(cx: &Context<'_>, composite: &Composite) -> Record {
    let (types, fields) = (cx.types(1), composite.fields.values());
    // Rust's default would not be the schema's.
    let is_blank = |field: &Field| field.custom || field.default.is_none() && has_default(field);
    Record {
        docs: text::docs(&composite.docs, &format!("The type `{}`.", composite.name)),
        name: composite.rust_name.clone(),
        has_default: fields.clone().all(is_blank),
        members: members(fields, |field| match field.custom {
            true => computed(types, field),
            false => types.in_composite(composite, field),
        }),
        shape: format!("Type(schema::{})", cx.descriptors[composite.name.as_str()]),
    }
}

fn enumeration(declared: &ir::Enum) -> Enum<'_> {
    let mut names = Scope::rust(&[]);
    let variants = declared.variants.values().map(|it| {
        names.claim(&it.rust_name);
        (
            text::docs(&it.docs, ""),
            it.rust_name.as_str(),
            string(&it.name),
        )
    });
    Enum {
        docs: text::docs(&declared.docs, &format!("The enum `{}`.", declared.name)),
        name: &declared.rust_name,
        variants: variants.collect(),
        unknown: names.claim("Unknown"),
    }
}
