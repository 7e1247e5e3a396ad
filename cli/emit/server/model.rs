//! One model's file.

use askama::Template;

use super::context::Context;
use super::lifecycles;
use super::record::{Record, members};
use super::table::{self, Table};
use crate::analysis::rust_names::Scope;
use crate::emit::rust::text;
use crate::emit::rust::types::{Types, has_default};
use crate::ir::{Arity, Model, ModelNames};

#[derive(Template)]
#[template(path = "server/model.rs", escape = "none")]
pub struct ModelFile<'a> {
    name: &'a str,
    rust: &'a ModelNames,
    key: String,
    records: [Record; 3],
    steps: Vec<Step<'a>>,
    fields: Vec<Step<'a>>,
    includes: Vec<Include<'a>>,
    transitions: Vec<lifecycles::Method<'a>>,
    table: Table,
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

pub fn file<'a>(cx: &Context<'_>, model: &'a Model) -> ModelFile<'a> {
    let types = cx.types(2);
    let step = |docs: &[String], name, method, kind, ty: &dyn Fn(&str) -> String| Step {
        docs: text::docs(docs, ""),
        name,
        method,
        kind,
        from_model: ty(&model.rust.record),
        from_root: ty("Root"),
    };
    let fields = model.fields.values().map(|field| {
        let (kind, holder) = if field.custom {
            ("computed", "query::Computed")
        } else {
            ("column", "Column")
        };
        step(&field.docs, &field.name, &field.rust_name, kind, &|root| {
            format!("cratestack::{holder}<{root}, {}>", types.in_row(field))
        })
    });
    let fields: Vec<_> = fields.collect();
    let relations = model.relations.values().map(|relation| {
        let ModelNames {
            record,
            module,
            path,
            ..
        } = &cx.schema.models[&relation.target].rust;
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
    ModelFile {
        name: &model.name,
        rust: &model.rust,
        key: types.key(model),
        records: records(types, model),
        steps: fields.iter().cloned().chain(relations).collect(),
        fields,
        includes: includes(types, model),
        transitions: lifecycles::methods(cx.types(2), model),
        table: table::describe(cx, model),
    }
}

fn records(types: Types<'_>, model: &Model) -> [Record; 3] {
    let ModelNames {
        record,
        create_input,
        update_input,
        ..
    } = &model.rust;
    let creatable = || model.stored_fields().filter(|field| field.is_creatable());
    let updatable = model
        .stored_fields()
        .filter(|field| model.is_updatable(field));
    [
        Record {
            docs: text::docs(
                &model.docs,
                &format!("A row of the model `{}`.", model.name),
            ),
            name: record.clone(),
            has_default: false,
            members: members(model.stored_fields(), |field| types.in_row(field)),
            shape: "Row(schema::TABLE)".to_owned(),
        },
        Record {
            docs: format!("/// A new [`{record}`]. A field that is `None` gets its default.\n"),
            name: create_input.clone(),
            has_default: creatable().all(has_default),
            members: members(creatable(), |field| types.in_create(field)),
            shape: "Create(schema::TABLE)".to_owned(),
        },
        Record {
            docs: format!(
                "/// Changes to a [`{record}`]. `None` keeps a field, and `Some(None)` clears one.\n"
            ),
            name: update_input.clone(),
            has_default: true,
            members: members(updatable, |field| types.in_update(field)),
            shape: "Update(schema::TABLE)".to_owned(),
        },
    ]
}

fn includes<'a>(types: Types<'_>, model: &'a Model) -> Vec<Include<'a>> {
    let mut methods = Scope::new(&[]);
    model
        .fields
        .values()
        .for_each(|field| drop(methods.claim(&field.rust_name)));
    let include = |relation: &'a crate::ir::Relation| {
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
    model.relations.values().map(include).collect()
}
