//! One model's file.

use askama::Template;

use super::context::Context;
use super::descriptors::Descriptors;
use super::methods::Methods;
use super::types;
use crate::emit::rust::text;
use crate::emit::rust::types::{Types, has_default};
use crate::emit::server::builders::{self, Builders};
use crate::emit::server::record::{Record, members};
use crate::emit::wire;
use crate::ir::{Action, Field, Model, ModelNames};

#[derive(Template)]
#[template(path = "client/model.rs", escape = "none")]
pub struct ModelFile<'a> {
    name: &'a str,
    rust: &'a ModelNames,
    key: String,
    records: Vec<Record>,
    /// The inputs of writes that have no route.
    missing_inputs: Vec<&'a str>,
    is_deletable: bool,
    methods: Option<Methods>,
    table: String,
    builders: Builders<'a>,
}

pub fn file<'a>(cx: &Context<'_>, model: &'a Model) -> ModelFile<'a> {
    let (types, rust) = (cx.types(2), &model.rust);
    let sent = || model.fields.values().filter(|field| field.is_sent());
    let in_row = |field: &Field| match field.custom {
        true => types::computed(types, field),
        false => types.in_row(field),
    };
    let mut records = vec![Record {
        docs: text::docs(
            &model.docs,
            &format!("A row of the model `{}`.", model.name),
        ),
        name: rust.record.clone(),
        has_default: false,
        members: members(sent(), in_row),
        shape: "Row(schema::TABLE)".to_owned(),
    }];
    let mut missing_inputs = Vec::new();
    match model.exposed.contains(&Action::Create) {
        true => records.push(create_input(types, model)),
        false => missing_inputs.push(rust.create_input.as_str()),
    }
    match model.exposed.contains(&Action::Update) {
        true => records.extend(change_inputs(cx, model)),
        false => missing_inputs.push(rust.update_input.as_str()),
    }
    let routes = cx.schema.model_routes(model);
    ModelFile {
        name: &model.name,
        rust,
        key: types.key(model),
        records,
        missing_inputs,
        is_deletable: model.exposed.contains(&Action::Delete),
        methods: Methods::of(cx, 2, &cx.names(model).client, &routes),
        table: Descriptors { cx, depth: 3 }.table(model),
        builders: builders::describe(types, model, sent(), wire::relations(model), in_row),
    }
}

fn create_input(types: Types<'_>, model: &Model) -> Record {
    let fields = model
        .fields
        .values()
        .filter(|field| wire::is_created(model, field));
    Record {
        docs: format!(
            "/// A new [`{}`]. A field that is `None` gets its default.\n",
            model.rust.record
        ),
        name: model.rust.create_input.clone(),
        has_default: fields.clone().all(has_default),
        members: members(fields, |field| types.in_create(field)),
        shape: "Create(schema::TABLE)".to_owned(),
    }
}

fn change_inputs(cx: &Context<'_>, model: &Model) -> [Record; 2] {
    let (types, record) = (cx.types(2), &model.rust.record);
    let fields = model
        .fields
        .values()
        .filter(|field| wire::is_updated(model, field));
    // A field with a rule of its own may be out of this caller's hands, so it can be left out.
    let in_replacement = |field: &Field| match field.read.is_some() || field.update.is_some() {
        true => types.in_update(field),
        false => types.in_create(field),
    };
    let input = |docs, name: &String, has_default, members| Record {
        docs,
        name: name.clone(),
        has_default,
        members,
        shape: "Update(schema::TABLE)".to_owned(),
    };
    [
        input(
            format!(
                "/// Changes to a [`{record}`]. `None` keeps a field, and `Some(None)` clears one.\n"
            ),
            &model.rust.update_input,
            true,
            members(fields.clone(), |field| types.in_update(field)),
        ),
        input(
            format!(
                "/// All that can be changed of a [`{record}`]. A field that is `None` is reset.\n"
            ),
            &cx.names(model).replace_input,
            fields.clone().all(has_default),
            members(fields, in_replacement),
        ),
    ]
}
