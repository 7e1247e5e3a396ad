//! The file of `--identities`.

use std::collections::HashSet;
use std::path::Path;

use miette::{Result, miette};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde_json::Value as Json;

use super::callers::{Caller, header_text};
use super::wire::{self, Codec, Form};
use crate::diagnostic::nearest;
use crate::ir::Schema;
use crate::logic::Record;
use crate::source;

const FORM: &str = r#"write it as {"ann": {"claims": {"id": 1}, "headers": {"authorization": "Bearer ${ANN_TOKEN}"}}}"#;
/// They describe one request, and come along when a browser's headers are copied.
const LEFT_OUT: [&str; 7] = [
    "accept",
    "accept-encoding",
    "content-length",
    "content-type",
    "idempotency-key",
    "if-match",
    "if-none-match",
];

/// What is wrong with an identity.
struct Problem {
    /// Goes on from its name.
    text: String,
    help: String,
}

impl Problem {
    fn new(text: impl Into<String>, help: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            help: help.into(),
        }
    }
}

impl From<&str> for Problem {
    fn from(text: &str) -> Self {
        Self::new(text, FORM)
    }
}

/// Reads a file of identities. No error quotes a header's value.
pub fn load(schema: &Schema, path: &Path) -> Result<Vec<Caller>> {
    let wrong = |problem: String| miette!(help = FORM, "{}: {problem}", path.display());
    let bytes =
        std::fs::read(path).map_err(|it| miette!("cannot read {}: {it}", path.display()))?;
    let decoded = source::decode(&bytes).map_err(|it| miette!("{}: {it}", path.display()))?;
    let identities = match serde_json::from_str(&decoded.text) {
        Ok(Json::Object(identities)) if !identities.is_empty() => identities,
        Ok(_) => return Err(wrong("it must map names to identities".to_owned())),
        Err(error) => return Err(wrong(format!("it is not JSON: {error}"))),
    };
    let each = identities.iter().map(|(name, entry)| {
        identity(schema, name, entry).map_err(|Problem { text, help }| {
            miette!(help = help, "{}: {name:?} {text}", path.display())
        })
    });
    let (callers, mut variables) = (each.collect::<Result<Vec<_>>>()?, HashSet::new());
    for caller in &callers {
        let mut names = caller.headers.iter().map(|(name, _)| caller.variable(name));
        if let Some(name) = names.find(|name| !variables.insert(name.clone())) {
            return Err(miette!(
                help = "rename the identity, or give each header once",
                "{}: two headers would be taken from one variable, {name}",
                path.display()
            ));
        }
    }
    Ok(callers)
}

fn identity(schema: &Schema, name: &str, entry: &Json) -> Result<Caller, Problem> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
    if !name.starts_with(|it: char| it.is_ascii_alphabetic()) || !name.chars().all(is_plain) {
        return Err(Problem::new(
            "cannot be part of the name of a shell variable",
            "name it with an ASCII letter, and then ASCII letters, digits, - and _",
        ));
    }
    let mut members = entry.as_object().into_iter().flat_map(|it| it.keys());
    if let Some(stranger) = members.find(|it| !["claims", "headers"].contains(&it.as_str())) {
        let text = format!("has {stranger:?}, which is neither `claims` nor `headers`");
        return Err(Problem::new(text, FORM));
    }
    let mut headers = HeaderMap::new();
    for (name, value) in entry["headers"]
        .as_object()
        .ok_or("needs a map of `headers`")?
    {
        let header = HeaderName::try_from(name).map_err(|_| "has a header with an invalid name")?;
        if LEFT_OUT.contains(&header.as_str()) {
            continue;
        }
        let mut value = value.clone();
        expand_all(&mut value)?;
        let text = match value {
            Json::String(text) => text,
            Json::Object(_) => header_text(&value),
            _ => {
                let text = format!("has a header `{header}` that is neither text nor an object");
                return Err(Problem::new(text, "put its value in quotes"));
            }
        };
        let mut value = HeaderValue::from_bytes(text.as_bytes()).map_err(|_| {
            let text = format!("has a control character in the header `{header}`");
            Problem::new(
                text,
                "look for a line end in it, or in a variable that it names",
            )
        })?;
        value.set_sensitive(true);
        headers.append(header, value);
    }
    let claims = match entry.get("claims") {
        Some(Json::Null) => None,
        Some(Json::Object(claims)) => Some(checked(schema, claims)?),
        _ => return Err("needs a map of `claims`, or null if it is anonymous".into()),
    };
    Ok(Caller {
        name: name.to_owned(),
        claims,
        headers,
    })
}

fn checked(schema: &Schema, claims: &serde_json::Map<String, Json>) -> Result<Record, Problem> {
    let none = wire::Fields::new();
    let fields = schema.auth.as_ref().map_or(&none, |auth| &auth.fields);
    if let Some(stranger) = claims.keys().find(|name| !fields.contains_key(*name)) {
        let text = format!("has a claim {stranger:?}, which the `auth` block does not declare");
        return Err(match nearest(stranger, fields.keys().map(String::as_str)) {
            Some(name) => Problem::new(text, format!("did you mean `{name}`?")),
            None => Problem::new(text, "leave it out: no rule can read it"),
        });
    }
    let tree = Codec::Json.read(&Codec::Json.write(&claims.clone().into()));
    wire::record(
        schema,
        fields,
        &tree.unwrap_or(wire::Tree::Null),
        Form::Loose,
    )
    .map_err(|mismatch| {
        Problem::new(
            mismatch.text,
            "give each claim the type that it has in the `auth` block",
        )
    })
}

fn expand_all(value: &mut Json) -> Result<(), Problem> {
    match value {
        Json::String(text) => expanded(text).map(|whole| *text = whole),
        Json::Array(items) => items.iter_mut().try_for_each(expand_all),
        Json::Object(members) => members.values_mut().try_for_each(expand_all),
        _ => Ok(()),
    }
}

/// With each `${NAME}` replaced by that environment variable.
fn expanded(mut text: &str) -> Result<String, Problem> {
    let mut whole = String::new();
    while let Some((before, rest)) = text.split_once("${") {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || it == '_';
        let variable = rest
            .split_once('}')
            .filter(|(name, _)| name.chars().all(is_plain));
        let (name, after) = variable.ok_or("has a `${` in a header that starts no `${NAME}`")?;
        let value = std::env::var(name).ok().filter(|value| !value.is_empty());
        whole += before;
        whole += &value.ok_or_else(|| {
            let text = format!("needs the environment variable {name}, which is not set");
            Problem::new(text, "export it, with a value that is not empty")
        })?;
        text = after;
    }
    Ok(whole + text)
}
