//! A step as HTTP.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Map, Value as Json, json};

use super::routes;
use super::step::{Flaw, Query, Step};
use super::wire::{self, Codec, Fields};
use crate::ir::{Action, Arity, Field, Model, Operation, Route, Schema};
use crate::logic::Value;

const RESERVED: &AsciiSet = &(NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~'));

#[derive(Clone, Debug)]
pub struct Request {
    pub method: String,
    /// The path and query, below the mount point.
    pub target: String,
    pub codec: Codec,
    pub is_stale: bool,
    pub body: Option<Vec<u8>>,
}

impl Request {
    pub fn get(target: String, codec: Codec) -> Self {
        Self {
            method: "GET".to_owned(),
            target,
            codec,
            is_stale: false,
            body: None,
        }
    }

    /// `None` if a value that belongs in the path cannot be put there.
    pub fn of(schema: &Schema, route: &Route, step: &Step) -> Option<Self> {
        let fields = routes::input_fields(schema, route);
        let mut members = fields.map(|fields| input(schema, fields, &step.input));
        let mut keys = step.key.iter().chain(&step.far);
        let mut segments = Vec::new();
        for part in route.path.split('/') {
            segments.push(
                match part.strip_prefix('{').and_then(|it| it.strip_suffix('}')) {
                    None => part.to_owned(),
                    Some(_) if step.flaw == Some(Flaw::UnparsableKey) => "not-a-key".to_owned(),
                    Some(name) if matches!(route.operation, Operation::CallByPath(_)) => {
                        members.as_mut()?.remove(name);
                        segment(step.input.get(name)?)?
                    }
                    Some(_) => segment(keys.next()?)?,
                },
            );
        }
        if let (Some(Flaw::Member { name, value, .. }), Some(members)) = (&step.flaw, &mut members)
        {
            members.remove(name);
            members.extend(value.clone().map(|value| (name.clone(), value)));
        }
        let mut parameters = parameters(schema, route, &step.query);
        if let Some(Flaw::Parameter(name, value)) = &step.flaw {
            parameters.push((name.clone(), value.clone()));
        }
        let body = match route.operation {
            Operation::Search(_) => Some(parameters.drain(..).collect()),
            Operation::Batch(model) => Some(batch(schema, model, step)),
            _ if matches!(route.method, "GET" | "DELETE") => {
                let arguments = members.into_iter().flatten();
                parameters.extend(arguments.flat_map(|(name, value)| {
                    spelled(fields.map(|fields| &fields[&name]), value)
                        .map(move |it| (name.clone(), it))
                }));
                None
            }
            _ => members.map(Json::Object),
        };
        let query: Vec<_> = (parameters.iter())
            .map(|(name, value)| format!("{}={}", escaped(name), escaped(value)))
            .collect();
        let mark = if query.is_empty() { "" } else { "?" };
        Some(Self {
            method: route.method.to_owned(),
            target: format!("{}{mark}{}", segments.join("/"), query.join("&")),
            codec: step.codec,
            is_stale: step.is_stale,
            body: match step.flaw {
                Some(Flaw::UnparsableBody) => Some(b"{".to_vec()),
                _ => body.map(|body| step.codec.write(&body)),
            },
        })
    }

    /// Without those of the caller.
    pub fn headers(&self) -> Vec<(&'static str, &'static str)> {
        let mut headers = vec![("accept", self.codec.media_type())];
        headers.extend((self.body.as_ref()).map(|_| ("content-type", self.codec.media_type())));
        headers.extend(self.is_stale.then_some(("if-match", "\"-1.0\"")));
        headers
    }
}

/// `None` for a value that a URL would take for something else.
pub fn segment(value: &Value) -> Option<String> {
    let text = wire::text(value);
    let is_plain = !matches!(text.as_str(), "" | "." | "..") && !text.starts_with('$');
    (is_plain && *value != Value::Null).then(|| escaped(&text))
}

pub fn escaped(text: &str) -> String {
    utf8_percent_encode(text, RESERVED).to_string()
}

fn input(schema: &Schema, fields: &Fields, input: &crate::logic::Record) -> Map<String, Json> {
    wire::encode_members(schema, fields, input, Field::is_received)
}

/// An argument in a query, where a list repeats its parameter.
fn spelled(field: Option<&Field>, value: Json) -> impl Iterator<Item = String> + use<> {
    let is_json = field.is_some_and(|it| it.ty.scalar() == Some(crate::ir::Scalar::Json));
    let items = match value {
        Json::Array(items) if field.is_some_and(|field| field.ty.list) => items,
        single => vec![single],
    };
    items.into_iter().map(move |item| match item {
        Json::String(text) if !is_json => text,
        other => other.to_string(),
    })
}

fn batch(schema: &Schema, model: &Model, step: &Step) -> Json {
    let mut parts = Map::new();
    for item in &step.batch {
        let mut id: Vec<_> = (model.primary_key.fields.iter().zip(&item.key))
            .map(|(name, value)| wire::encode(schema, &model.fields[name].ty, value, |_| true))
            .collect();
        let id = if id.len() == 1 {
            id.remove(0)
        } else {
            id.into()
        };
        let data = Json::Object(input(schema, &model.fields, &item.input));
        let part = parts.entry(item.action.name()).or_insert(json!([]));
        part.as_array_mut().into_iter().for_each(|part| {
            part.push(match item.action {
                Action::Create => data.clone(),
                Action::Update => json!({"id": id, "data": data}),
                _ => id.clone(),
            });
        });
    }
    parts.into()
}

fn parameters(schema: &Schema, route: &Route, query: &Query) -> Vec<(String, String)> {
    let mut parameters = Vec::new();
    let mut add = |name: &str, value: String| parameters.push((name.to_owned(), value));
    if let Some((filter, model)) = query.filter.as_ref().zip(routes::row_model(schema, route)) {
        let through = filter.relation.as_ref().map_or(String::new(), |name| {
            match model.relations[name].arity {
                Arity::Many => format!("{name}.some."),
                _ => format!("{name}."),
            }
        });
        add(&(through + &filter.field), wire::text(&filter.value));
    }
    if matches!(route.operation, Operation::Aggregate(_)) {
        add("count", "true".to_owned());
    }
    if let Some(field) = &query.sum {
        add("sum", field.clone());
    }
    if let Some(fields) = &query.fields {
        add("fields", fields.join(","));
    }
    if let Some((relation, limit)) = &query.include {
        add("include", relation.clone());
        if let Some(limit) = limit {
            add(&format!("includeLimit[{relation}]"), limit.to_string());
        }
    }
    if let Some((field, descends)) = &query.sort {
        add(
            "sort",
            format!("{}{field}", if *descends { "-" } else { "" }),
        );
    }
    if let Some(limit) = query.limit {
        add("limit", limit.to_string());
    }
    if query.offset > 0 {
        add("offset", query.offset.to_string());
    }
    parameters
}
