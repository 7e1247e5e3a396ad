//! One model's file.

use askama::Template;

use super::builders::{self, Builders};
use super::context::Context;
use super::lifecycles;
use super::record::{Record, members};
use super::table::{self, Table};
use crate::emit::rust::text;
use crate::emit::rust::types::{Types, has_default};
use crate::ir::{Model, ModelNames};

#[derive(Template)]
#[template(path = "server/model.rs", escape = "none")]
pub struct ModelFile<'a> {
    name: &'a str,
    rust: &'a ModelNames,
    key: String,
    records: [Record; 3],
    transitions: Vec<lifecycles::Method<'a>>,
    builders: Builders<'a>,
    table: Table,
}

pub fn file<'a>(cx: &Context<'_>, model: &'a Model) -> ModelFile<'a> {
    let types = cx.types(2);
    let (fields, relations) = (model.fields.values(), model.relations.values());
    ModelFile {
        name: &model.name,
        rust: &model.rust,
        key: types.key(model),
        records: records(types, model),
        transitions: lifecycles::methods(cx.types(2), model),
        builders: builders::describe(types, model, fields, relations, |it| types.in_row(it)),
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
