//! A sequence as commands for a POSIX shell.

use heck::ToSnakeCase;

use crate::dev::quoted;
use crate::ir::{Model, Operation, Scalar};
use crate::logic::Value;
use crate::verify::callers::{Caller, Secrets};
use crate::verify::client::Reply;
use crate::verify::request::Request;
use crate::verify::session::{Exchange, Session};
use crate::verify::wire::{self, Codec};
use crate::verify::world::Key;

/// Where `cratestack dev` serves what the sandbox did.
const DEV: &str = "http://127.0.0.1:3000/api";
/// Stands on either side of a variable's name, until the word is quoted. No URL escapes it.
const MARK: &str = "~variable~";
const LONGEST_EXCERPT: usize = 300;

/// A key that the server made up, and will make up differently next time.
struct Variable<'a> {
    name: String,
    model: &'a Model,
    key: Key,
}

pub fn script(session: &Session, planted: &[String], history: &[Exchange]) -> Vec<String> {
    let mut lines = Vec::new();
    if session.is_sandbox {
        lines.push("# against `cratestack dev` on an empty database".to_owned());
        lines.extend(
            planted
                .first()
                .map(|_| "# whose URL is in DEV_DATABASE".to_owned()),
        );
        let psql = |sql: &String| format!("PGTZ=UTC psql -q \"$DEV_DATABASE\" -c {}", quoted(sql));
        lines.extend(planted.iter().map(psql));
    }
    let base = if session.is_sandbox {
        DEV
    } else {
        &session.client.base
    };
    let (secrets, mut variables) = (Secrets::of(&session.callers), Vec::<Variable>::new());
    for (place, exchange) in history.iter().enumerate() {
        let (caller, reply) = (&session.callers[exchange.step.caller], &exchange.reply);
        let request = with_variables(session, exchange, &variables);
        let command = curl(
            base,
            caller,
            request.as_ref().unwrap_or(&exchange.request),
            &variables,
        );
        match generated_key(session, exchange).filter(|_| place + 1 < history.len()) {
            Some((model, key)) => {
                let name = format!("{}_{}", model.name.to_snake_case(), variables.len() + 1);
                let name = name.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
                let name = if name.starts_with(char::is_alphabetic) {
                    name
                } else {
                    format!("row{name}")
                };
                lines.push(format!(
                    "{name}=$({command} -o /dev/null -w '%header{{location}}' | sed 's|.*/||')"
                ));
                variables.push(Variable { name, model, key });
            }
            None => lines.push(command),
        }
        lines.push(
            format!("# {} {}", reply.status, excerpt(reply, &secrets))
                .trim_end()
                .to_owned(),
        );
    }
    lines
}

fn generated_key<'a>(session: &Session<'a>, exchange: &Exchange) -> Option<(&'a Model, Key)> {
    let (name, key) = exchange.created.first()?;
    let model = &session.schema.models[name];
    let is_shown = exchange.reply.headers.contains_key("location");
    let is_generated = match (
        session.routes[exchange.step.route].operation,
        &model.primary_key.fields[..],
    ) {
        (Operation::Create(_) | Operation::CreateRelated(..), [field]) => {
            let is_verbatim = crate::verify::request::segment(&key[0]) == Some(wire::text(&key[0]));
            model.fields[field].default.is_some()
                && !exchange.step.input.contains_key(field)
                && is_verbatim
        }
        _ => false,
    };
    (is_shown && is_generated).then(|| (model, key.clone()))
}

/// The request with marks in the place of keys, unless it has a body in CBOR.
fn with_variables(
    session: &Session,
    exchange: &Exchange,
    variables: &[Variable],
) -> Option<Request> {
    let (mut step, route) = (exchange.step.clone(), &session.routes[exchange.step.route]);
    (step.codec == Codec::Json || exchange.request.body.is_none()).then_some(())?;
    step.rename(session.schema, route, &|model, key| {
        let variable =
            (variables.iter()).find(|it| it.model.name == model.name && it.key == *key)?;
        Some(vec![Value::Text(format!("{MARK}{}{MARK}", variable.name))])
    });
    Request::of(session.schema, route, &step)
}

fn curl(base: &str, caller: &Caller, request: &Request, variables: &[Variable]) -> String {
    let mut words = vec!["curl -sS".to_owned()];
    words.extend(base.contains('[').then(|| "--globoff".to_owned()));
    words.extend((request.method != "GET").then(|| format!("-X {}", request.method)));
    words.push(word(&format!("{base}{}", request.target)));
    for (name, value) in &caller.headers {
        words.push(match value.is_sensitive() {
            true => {
                let variable = format!("{}_{name}", caller.name).to_ascii_uppercase();
                let variable = variable.replace(|it: char| !it.is_ascii_alphanumeric(), "_");
                format!("-H {}\"${variable}\"", quoted(&format!("{name}: ")))
            }
            false => format!(
                "-H {}",
                quoted(&format!(
                    "{name}: {}",
                    String::from_utf8_lossy(value.as_bytes())
                ))
            ),
        });
    }
    let headers = request.headers().into_iter();
    words
        .extend(headers.map(|(name, value)| format!("-H {}", quoted(&format!("{name}: {value}")))));
    match (&request.body, request.codec) {
        (None, _) => {}
        (Some(body), Codec::Json) => {
            let mut text = String::from_utf8_lossy(body).into_owned();
            for Variable { name, model, .. } in variables {
                if model.fields[&model.primary_key.fields[0]].ty.scalar() == Some(Scalar::Int) {
                    let marked = format!("{MARK}{name}{MARK}");
                    text = text.replace(&format!("\"{marked}\""), &marked);
                }
            }
            words.push(format!("-d {}", word(&text)));
        }
        (Some(body), Codec::Cbor) => {
            let escaped = body.iter().map(|byte| match byte.is_ascii_alphabetic() {
                true => char::from(*byte).to_string(),
                false => format!("\\{byte:03o}"),
            });
            words.insert(0, format!("printf '{}' |", escaped.collect::<String>()));
            words.push("--data-binary @-".to_owned());
        }
    }
    words.join(" ")
}

/// One word, in which only the marked variables are expanded.
fn word(text: &str) -> String {
    let is_name = |part: &str| {
        part.chars()
            .all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    let parts = text
        .split(MARK)
        .enumerate()
        .map(|(index, part)| match index % 2 {
            1 if is_name(part) => format!("\"${part}\""),
            _ if part.is_empty() => String::new(),
            _ => quoted(part),
        });
    parts.collect()
}

/// Masked before it is cut, or the start of a secret could be left.
fn excerpt(reply: &Reply, secrets: &Secrets) -> String {
    let text = secrets.mask(&match &reply.tree {
        Some(tree) => wire::to_json(tree).to_string(),
        None => String::from_utf8_lossy(&reply.bytes).into_owned(),
    });
    match text.char_indices().nth(LONGEST_EXCERPT) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
