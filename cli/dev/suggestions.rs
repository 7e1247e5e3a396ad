//! A few requests to try on a fresh server.

use serde_json::{Map, Value, json};

use crate::ir::{Action, Base, Field, Model, Operation, Route, Scalar, Schema, Validation};
use crate::logic::{self, Answer, Goal, Question, Record, Subject};

/// `curl` commands: a create and a list as a made-up caller, and the list as nobody.
pub fn suggestions(schema: &Schema, origin: &str) -> Vec<String> {
    let routes = schema.routes();
    let create = routes.iter().find_map(|route| match route.operation {
        Operation::Create(model) => Some((route, creation(schema, model)?)),
        _ => None,
    });
    let mut lists = (routes.iter()).filter(|route| matches!(route.operation, Operation::List(_)));
    let of_created = |list: &&Route<'_>| (create.iter()).any(|(route, _)| route.path == list.path);
    let list = lists.clone().find(of_created).or_else(|| lists.next());
    let call = routes
        .iter()
        .find(|route| matches!(route.operation, Operation::Call(_)));

    let caller = schema.auth.as_ref().map_or(String::new(), |auth| {
        let needed = create.as_ref().map(|(_, creation)| &creation.claims);
        let claims = auth.fields.values().filter_map(|field| {
            let value = match needed.and_then(|claims| claims.get(&field.name)) {
                Some(value) => value.to_json(),
                None if field.ty.optional && needed.is_some() => return None,
                None => sample(schema, field)?,
            };
            Some((field.name.clone(), value))
        });
        let header = format!("x-dev-auth: {}", Value::Object(claims.collect()));
        format!(" -H {}", quoted(&header))
    });
    let curl = |route: &Route<'_>, caller: &str| {
        let url = quoted(&format!("{origin}/api{}", route.path));
        format!("curl {url} -H 'accept: application/json'{caller}")
    };
    let post = |route, body: &Value| {
        let (start, body) = (curl(route, &caller), quoted(&body.to_string()));
        format!("{start} -H 'content-type: application/json' -d {body}")
    };
    let mut lines = Vec::from_iter(create.as_ref().map(|(route, it)| post(route, &it.body)));
    lines.extend(list.map(|route| curl(route, &caller)));
    lines.extend(list.map(|route| curl(route, "")));
    lines.dedup();
    if lines.is_empty() {
        lines.extend(call.map(|route| post(route, &json!({}))));
    }
    lines
}

struct Creation {
    /// Those that the rules ask for.
    claims: Record,
    body: Value,
}

/// A create that the rules permit in an empty database, if one is easy to make up.
fn creation(schema: &Schema, model: &Model) -> Option<Creation> {
    let mut goal = Goal::may(schema, model, Action::Create);
    if schema.auth.is_some() {
        goal = goal.unless(&Goal::holds(schema, logic::is_anonymous()));
    }
    let Answer::Example(scene) = Question::new(schema, Subject::NewRow(model)).find(&goal) else {
        return None;
    };
    let needed = |name| scene.row.get(name).filter(|it| **it != logic::Value::Null);
    let mut keys = model
        .foreign_keys()
        .flat_map(|(relation, _)| &relation.fields);
    if keys.any(|name| !model.fields[name].ty.optional || needed(name).is_some())
        || scene.tables.values().any(|rows| !rows.is_empty())
    {
        return None;
    }
    let mut body = Map::new();
    for field in model.fields.values() {
        let value = match needed(&field.name) {
            Some(value) if field.is_creatable() && field.is_received() => value.to_json(),
            _ if field.is_required() => sample(schema, field)?,
            _ => continue,
        };
        body.insert(field.name.clone(), value);
    }
    Some(Creation {
        claims: scene.caller.unwrap_or_default(),
        body: body.into(),
    })
}

fn sample(schema: &Schema, field: &Field) -> Option<Value> {
    const TEXT: &str = "example";
    let mut text = TEXT;
    for validator in &field.validators {
        match validator.test {
            Validation::Email => text = "ann@example.com",
            Validation::Url => text = "https://example.com",
            Validation::Length { min, max }
                if (min.unwrap_or(0)..=max.unwrap_or(u64::MAX)).contains(&(TEXT.len() as u64)) => {}
            _ => return None,
        }
    }
    let value = match &field.ty.base {
        Base::Scalar(Scalar::String) => json!(text),
        Base::Scalar(Scalar::Cuid) => json!("cexample00000000000000001"),
        Base::Scalar(Scalar::Uuid) => json!("00000000-0000-4000-8000-000000000001"),
        Base::Scalar(Scalar::Boolean) => json!(true),
        Base::Scalar(Scalar::DateTime) => json!("2030-01-01T00:00:00Z"),
        Base::Scalar(Scalar::Date) => json!("2030-01-01"),
        Base::Scalar(scalar) if scalar.is_number() => json!(1),
        Base::Enum(name) => json!(schema.enums[name].variants.keys().next()?),
        _ => return None,
    };
    Some(if field.ty.list { json!([value]) } else { value })
}

/// One word for a shell.
pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', r"'\''"))
}
