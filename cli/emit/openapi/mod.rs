//! `openapi.json`

mod cbor;
mod components;
mod json;
mod messages;
mod models;
mod operations;
mod patterns;
mod procedures;
mod queries;
mod rules;
mod scalars;
mod values;

use askama::Template;
use indexmap::{IndexMap, IndexSet};

use super::MARKER;
use crate::explain::{Status, Statuses};
use crate::ir::{Conventions, Route, Schema};
use components::Components;
use json::{Json, map};
use messages::{Condition, Header};
use operations::Description;

#[derive(Template)]
#[template(path = "openapi/introduction.md", escape = "none")]
struct Introduction<'a> {
    conventions: &'a Conventions,
}

pub fn document(schema: &Schema) -> String {
    let (mut components, statuses) = (Components::new(schema), Statuses::new(schema));
    let (mut paths, mut tags) = (IndexMap::new(), IndexSet::new());
    for route in schema.routes() {
        let description = components.describe(&route);
        tags.insert(description.tag);
        let statuses = statuses.of(&route);
        let operation = operation(&mut components, &route, description, &statuses);
        let methods = paths.entry(route.path).or_insert_with(Vec::new);
        methods.push((route.method.to_lowercase(), operation));
    }
    let tags = tags.into_iter().map(|name| {
        let docs = schema.models.get(name).map_or(&[][..], |model| &model.docs);
        values::described(map! { "name": name }, docs)
    });
    let paths = (paths.into_iter()).map(|(path, methods)| (path, Json::map(methods)));
    let conventions = &schema.conventions;
    let document = map! {
        "openapi": "3.1.0",
        "x-generated": format!("{MARKER}. Change the schema, not this file."),
        "info": map! {
            "title": "API",
            "version": conventions.api_version.as_deref().unwrap_or("unversioned"),
            "description": Introduction { conventions }.to_string(),
        },
    };
    let document = document
        .with_any(
            "x-cratestack-cors-origins",
            Json::list(&conventions.cors_origins),
        )
        .with("tags", Json::list(tags))
        .with("paths", Json::map(paths));
    components.finish(document).text()
}

fn parameter_name(segment: &str) -> Option<&str> {
    segment.strip_prefix('{')?.strip_suffix('}')
}

fn operation(
    components: &mut Components<'_>,
    route: &Route<'_>,
    mut description: Description<'_>,
    statuses: &[Status],
) -> Json {
    let conventions = &components.schema.conventions;
    let names = route.path.split('/').filter_map(parameter_name);
    let in_path = names.zip(description.path).map(
        |(name, schema)| map! { "name": name, "in": "path", "required": true, "schema": schema },
    );
    let is_repeatable = components.schema.is_repeatable(route);
    if is_repeatable {
        description.success.headers.push(Header::Replayed);
    }
    let key = is_repeatable.then(|| components.condition(Condition::IdempotencyKey));
    let parameters = in_path.chain(description.parameters).chain(key);

    let mut responses = Vec::new();
    for status in statuses {
        let response = components.response(status, &description.success);
        responses.push((status.code.to_string(), response));
    }
    if description.is_open_ended {
        responses.push(("default".to_owned(), components.failure(None)));
    }
    let rate_limit = description.rate_limit.or(conventions.rate_limit);
    let head = map! {
        "operationId": description.id,
        "tags": [description.tag],
        "summary": description.summary,
    };
    values::described(head, description.docs)
        .with_some(rules::KEY, description.rules)
        .with_some("x-cratestack-rate-limit", rate_limit.map(rules::rate))
        .with_some("x-cratestack-cache-control", description.cache_control)
        .with_any("parameters", Json::list(parameters))
        .with_some("requestBody", description.body)
        .with("responses", Json::map(responses))
}
