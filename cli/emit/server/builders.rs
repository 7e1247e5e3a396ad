//! A model's paths and its selection, which a client has too.

use askama::Template;

use crate::emit::rust::text;
use crate::emit::rust::types::Types;
use crate::ir::scope::Scope;
use crate::ir::{Arity, Field, Model, ModelNames, Relation};

#[derive(Template)]
#[template(path = "server/builders.rs", escape = "none")]
pub struct Builders<'a> {
    rust: &'a ModelNames,
    steps: Vec<Step<'a>>,
    fields: Vec<Step<'a>>,
    includes: Vec<Include<'a>>,
}

/// A field or a relation, as the end of a path.
#[derive(Clone)]
struct Step<'a> {
    docs: String,
    name: &'a str,
    method: &'a str,
    /// The runtime's method that takes the step.
    kind: &'static str,
    /// Its type from the model itself, and from any `Root`.
    from_model: String,
    from_root: String,
}

struct Include<'a> {
    name: &'a str,
    whole: String,
    selected: String,
    selection: String,
}

/// For these `fields`, whose types `ty` gives, and these `relations`.
pub fn describe<'a>(
    types: Types<'_>,
    model: &'a Model,
    fields: impl Iterator<Item = &'a Field>,
    relations: impl Iterator<Item = &'a Relation> + Clone,
    ty: impl Fn(&Field) -> String,
) -> Builders<'a> {
    let step = |docs: &[String], name, method, kind, ty: &dyn Fn(&str) -> String| Step {
        docs: text::docs(docs, ""),
        name,
        method,
        kind,
        from_model: ty(&model.rust.record),
        from_root: ty("Root"),
    };
    let fields = fields.map(|field| {
        let (kind, holder) = if field.custom {
            ("computed", "query::Computed")
        } else {
            ("column", "Column")
        };
        step(&field.docs, &field.name, &field.rust_name, kind, &|root| {
            format!("cratestack::{holder}<{root}, {}>", ty(field))
        })
    });
    let fields: Vec<_> = fields.collect();
    let related = relations.clone().map(|relation| {
        let ModelNames {
            record,
            module,
            path,
            ..
        } = &types.schema.models[&relation.target].rust;
        let (kind, ty): (_, &dyn Fn(&str) -> String) = match relation.arity {
            Arity::Many => ("many", &|root| {
                format!(
                    "cratestack::query::ToMany<{root}, {}::{record}>",
                    types.root
                )
            }),
            Arity::One | Arity::Optional => ("one", &|root| {
                format!("{}::{module}::{path}<{root}>", types.root)
            }),
        };
        step(
            &relation.docs,
            &relation.name,
            &relation.rust_name,
            kind,
            ty,
        )
    });
    Builders {
        rust: &model.rust,
        steps: fields.iter().cloned().chain(related).collect(),
        fields,
        includes: includes(types, model, relations),
    }
}

fn includes<'a>(
    types: Types<'_>,
    model: &Model,
    relations: impl Iterator<Item = &'a Relation>,
) -> Vec<Include<'a>> {
    let mut methods = Scope::rust(&[]);
    model
        .fields
        .values()
        .for_each(|field| drop(methods.claim(&field.rust_name)));
    let include = |relation: &'a Relation| {
        let ModelNames {
            module, selection, ..
        } = &types.schema.models[&relation.target].rust;
        let stem = format!("include_{}", relation.rust_name.trim_end_matches('_'));
        Include {
            name: &relation.name,
            whole: methods.claim(&stem),
            selected: methods.claim(&format!("{stem}_selected")),
            selection: format!("{}::{module}::{selection}", types.root),
        }
    };
    relations.map(include).collect()
}
