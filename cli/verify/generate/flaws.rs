//! Ways to spoil a valid request.

use serde_json::{Value as Json, json};

use super::Maker;
use super::values::{Variety, bounds, lengths};
use crate::ir::{Action, Field, Model, Operation, Route, Scalar, Validation};
use crate::logic::{Value, is_written};
use crate::verify::routes;
use crate::verify::step::{Flaw, Step};
use crate::verify::wire::encode;

const STRANGER: &str = "noSuchMember";

fn member(name: &str, value: Option<Json>, fault: &'static str) -> Flaw {
    let name = name.to_owned();
    Flaw::Member { name, value, fault }
}

impl Maker<'_> {
    pub fn flaws(&mut self, route: &Route, step: &Step) -> Vec<Flaw> {
        let mut flaws = vec![Flaw::Parameter(STRANGER.to_owned(), "1".to_owned())];
        let is_text = |model: &Model| {
            let kind = model.fields[&model.primary_key.fields[0]].ty.scalar();
            kind.is_some_and(|it| it.is_text() || it == Scalar::Bytes)
        };
        if !step.key.is_empty() && !route.operation.model().is_some_and(is_text) {
            flaws.push(Flaw::UnparsableKey);
        }
        if let Operation::List(model) | Operation::Search(model) = route.operation {
            let secret = (model.stored_fields())
                .filter(|it| !it.is_sent() && super::queries::is_plain(&it.name));
            flaws.extend(
                secret.map(|it| Flaw::Parameter(format!("{}__isNull", it.name), "true".into())),
            );
            flaws.push(Flaw::Parameter("sort".to_owned(), STRANGER.to_owned()));
        }
        let fields = routes::input_fields(self.schema, route);
        let Some(fields) = fields.filter(|_| !matches!(route.method, "GET" | "DELETE")) else {
            return flaws;
        };
        flaws.extend([
            Flaw::UnparsableBody,
            member(STRANGER, Some(json!(1)), "is not a field"),
        ]);
        let (model, action) = match route.operation {
            Operation::Patch(model) | Operation::Replace(model) => (Some(model), Action::Update),
            Operation::Create(_) | Operation::CreateRelated(..) => {
                (routes::row_model(self.schema, route), Action::Create)
            }
            _ => (None, Action::Create),
        };
        let is_imposed = |name: &String| match route.operation {
            Operation::CreateRelated(_, relation) => relation.target_fields.contains(name),
            Operation::Replace(model) => model.primary_key.fields.contains(name),
            _ => {
                model.is_none()
                    && route.path.contains(&format!("{{{name}}}"))
                    && step.key.is_empty()
            }
        };
        for field in fields.values().filter(|field| !is_imposed(&field.name)) {
            if model.is_some_and(|model| !is_written(model, field, action)) {
                let value = self.value(field, Variety::Varied);
                let value = value.map(|it| encode(self.schema, &field.ty, &it, Field::is_received));
                flaws.extend(value.map(|it| member(&field.name, Some(it), "cannot be written")));
                continue;
            }
            if action == Action::Create && field.is_required() {
                flaws.push(member(&field.name, None, "is required"));
            }
            let wrong = self.wrong_values(field).into_iter();
            flaws.extend(wrong.map(|(value, fault)| member(&field.name, Some(value), fault)));
        }
        flaws
    }

    fn wrong_values(&mut self, field: &Field) -> Vec<(Json, &'static str)> {
        let (kind, mut wrong) = (field.ty.scalar(), Vec::new());
        if !field.ty.optional {
            wrong.push((Json::Null, "must not be null"));
        }
        if kind != Some(Scalar::Json) {
            wrong.push((json!([[true]]), "is of another type"));
        }
        let mut item = |value: Value, fault| {
            let value = if field.ty.list {
                Value::List(vec![value])
            } else {
                value
            };
            wrong.push((encode(self.schema, &field.ty, &value, |_| true), fault));
        };
        let text = |text: &str| Value::Text(text.to_owned());
        match kind {
            Some(kind) if kind.is_text() => item(text("a\0b"), "holds a NUL"),
            Some(Scalar::Json) => {}
            _ => item(text("?"), "is of another type"),
        }
        for validator in &field.validators {
            match &validator.test {
                Validation::Email => item(text("nobody"), "is no email address"),
                Validation::Url => item(text("nowhere"), "is no URL"),
                Validation::Regex { expanded, .. } => {
                    let regex = regex_lite::Regex::new(expanded).ok();
                    let mut texts = ["?!", "a", "0", ""].into_iter();
                    let miss =
                        texts.find(|it| regex.as_ref().is_some_and(|regex| !regex.is_match(it)));
                    miss.into_iter()
                        .for_each(|it| item(text(it), "does not match its @regex"));
                }
                Validation::Range { .. } => {
                    for (bound, by) in bounds(field).into_iter().zip([-1, 1]) {
                        let beyond = bound.map(|it| Value::Number(it + by));
                        // A float cannot tell a large bound from its neighbour.
                        let beyond = beyond.filter(|it| it.to_string().len() < 15);
                        beyond
                            .into_iter()
                            .for_each(|it| item(it, "is outside its @range"));
                    }
                }
                Validation::Length { .. } if field.ty.list => {}
                Validation::Length { .. } => {
                    let (min, max) = lengths(field);
                    let beyond = min.checked_sub(1).into_iter().chain(max.checked_add(1));
                    for length in beyond.filter(|length| *length <= 2000) {
                        let value = match kind {
                            Some(Scalar::Bytes) => Value::Bytes(vec![0; length]),
                            _ => text(&"a".repeat(length)),
                        };
                        item(value, "is outside its @length");
                    }
                }
            }
        }
        if field.ty.list && lengths(field).0 > 0 {
            wrong.push((json!([]), "is outside its @length"));
        }
        wrong
    }
}
