//! The file of enums, types and claims.

use std::collections::HashSet;

use askama::Template;

use super::context::{CLAIMS, Context};
use super::record::{Record, members};
use super::statics::{Static, Statics};
use crate::emit::rust::text::{self, string};
use crate::emit::rust::types::has_default;
use crate::ir::{Base, Composite, Field, Returns, Schema};

#[derive(Template)]
#[template(path = "server/types.rs", escape = "none")]
pub struct TypesFile<'a> {
    enums: Vec<Enum<'a>>,
    /// Those whose descriptor is referred to. Any other's would be dead code.
    described: Vec<Enum<'a>>,
    records: Vec<Record>,
    auth: Option<&'a str>,
    composites: Vec<(&'a str, String)>,
    statics: Vec<Static>,
}

struct Enum<'a> {
    docs: String,
    name: &'a str,
    descriptor: &'a str,
    variants: Vec<Variant<'a>>,
}

struct Variant<'a> {
    docs: String,
    name: &'a str,
    wire: String,
    stored: String,
}

pub fn file<'a>(cx: &'a Context<'a>) -> Option<TypesFile<'a>> {
    let schema = cx.schema;
    let mut statics = Statics::new(cx, 2, None);
    cx.descriptors
        .values()
        .for_each(|name| statics.reserve(name));
    let declared = schema.types.values().map(|ty| {
        (
            ty,
            cx.descriptors[ty.name.as_str()].as_str(),
            format!("The type `{}`.", ty.name),
        )
    });
    let claims = schema.auth.iter().map(|auth| {
        (
            auth,
            CLAIMS,
            "A caller's claims. Turn it into a `CoolContext` with `into`.".to_owned(),
        )
    });
    let (mut records, mut composites) = (Vec::new(), Vec::new());
    for (composite, descriptor, summary) in claims.chain(declared) {
        records.push(record(cx, composite, descriptor, &summary));
        // The claims may share their name with a model or a type, and have no resolvers.
        let owner = if descriptor == CLAIMS {
            "auth()"
        } else {
            &composite.name
        };
        composites.push((descriptor, statics.composite(owner, &composite.fields)));
    }
    let enums: Vec<_> = schema
        .enums
        .values()
        .map(|declared| enumeration(cx, declared))
        .collect();
    let in_use = enums_in_use(schema);
    let described = (schema.enums.values())
        .filter(|declared| in_use.contains(declared.name.as_str()))
        .map(|declared| enumeration(cx, declared));
    let auth = schema.auth.as_ref().map(|auth| auth.rust_name.as_str());
    (records.len() + enums.len() > 0).then_some(TypesFile {
        enums,
        described: described.collect(),
        records,
        auth,
        composites,
        statics: statics.items,
    })
}

/// The enums that are the type of a field, a parameter or a result.
fn enums_in_use(schema: &Schema) -> HashSet<&str> {
    let (models, procedures) = (|| schema.models.values(), || schema.procedures.values());
    let transitions = models().flat_map(|model| model.transitions());
    let fields = (schema.types.values().chain(&schema.auth))
        .map(|composite| &composite.fields)
        .chain(models().map(|model| &model.fields))
        .chain(transitions.map(|(_, transition)| &transition.parameters))
        .chain(procedures().map(|procedure| &procedure.parameters))
        .flat_map(|fields| fields.values());
    let results = procedures().filter_map(|procedure| match &procedure.returns {
        Returns::Value(ty) | Returns::Page(ty) => Some(ty),
        Returns::Nothing => None,
    });
    let types = fields.map(|field| &field.ty).chain(results);
    types
        .filter_map(|ty| match &ty.base {
            Base::Enum(name) => Some(name.as_str()),
            _ => None,
        })
        .collect()
}

fn record(cx: &Context<'_>, composite: &Composite, descriptor: &str, summary: &str) -> Record {
    let given = || composite.fields.values().filter(|field| !field.custom);
    // Rust's default would not be the schema's.
    let is_blank = |field: &Field| field.default.is_none() && has_default(field);
    Record {
        docs: text::docs(&composite.docs, summary),
        name: composite.rust_name.clone(),
        has_default: given().all(is_blank),
        members: members(given(), |field| cx.types(1).in_composite(composite, field)),
        shape: format!("Type(schema::{descriptor})"),
    }
}

fn enumeration<'a>(cx: &'a Context<'_>, declared: &'a crate::ir::Enum) -> Enum<'a> {
    let variants = declared.variants.values().map(|variant| Variant {
        docs: text::docs(&variant.docs, ""),
        name: &variant.rust_name,
        wire: string(&variant.name),
        stored: string(&variant.stored),
    });
    Enum {
        docs: text::docs(&declared.docs, &format!("The enum `{}`.", declared.name)),
        name: &declared.rust_name,
        descriptor: &cx.descriptors[declared.name.as_str()],
        variants: variants.collect(),
    }
}
