//! Who sends the requests.

use std::path::Path;

use miette::{Result, miette};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde_json::Value as Json;

use super::wire::{self, Codec, Form};
use crate::diagnostic::nearest;
use crate::ir::Schema;
use crate::logic::{Record, Value};
use crate::source;

/// Shorter values, such as a user's number, are also found in replies by chance.
const SHORTEST_SECRET: usize = 6;
const FORM: &str = r#"write it as {"ann": {"claims": {"id": 1}, "headers": {"authorization": "Bearer ${ANN_TOKEN}"}}}"#;

#[derive(Clone)]
pub struct Caller {
    pub name: String,
    /// `None` is anonymous. A missing claim is null.
    pub claims: Option<Record>,
    /// Those from a file are marked as sensitive.
    pub headers: HeaderMap,
}

impl Caller {
    pub fn anonymous() -> Self {
        Self {
            name: "anonymous".to_owned(),
            claims: None,
            headers: HeaderMap::new(),
        }
    }

    /// One whom the server of `dev` believes.
    pub fn made_up(schema: &Schema, claims: Record) -> Self {
        let fields = schema.auth.as_ref().map(|auth| &auth.fields);
        let members = fields.map(|fields| wire::encode_members(schema, fields, &claims, |_| true));
        let mut members = members.unwrap_or_default();
        members.retain(|_, value| !value.is_null());
        let name = header_text(&Json::Object(members));
        let value = HeaderValue::from_bytes(name.as_bytes()).expect("JSON escapes controls");
        Self {
            name,
            claims: Some(claims),
            headers: HeaderMap::from_iter([(HeaderName::from_static("x-dev-auth"), value)]),
        }
    }

    /// Every single value among the claims, by the name of its claim.
    pub fn claim_values(&self) -> Vec<(String, Value)> {
        fn gather(name: &str, value: &Value, found: &mut Vec<(String, Value)>) {
            match value {
                Value::Null => {}
                Value::List(items) => items.iter().for_each(|item| gather(name, item, found)),
                Value::Record(record) => record.iter().for_each(|it| gather(it.0, it.1, found)),
                single => found.push((name.to_owned(), single.clone())),
            }
        }
        let mut found = Vec::new();
        for (name, value) in self.claims.iter().flatten() {
            gather(name, value, &mut found);
        }
        found
    }
}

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
    each.collect()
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
    .map_err(|text| {
        Problem::new(
            text,
            "give each claim the type that it has in the `auth` block",
        )
    })
}

/// JSON leaves one control character as it is, which a header cannot hold.
fn header_text(value: &Json) -> String {
    value.to_string().replace('\x7f', "\\u007f")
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

/// What a reply might echo of the callers' headers: each value, and the tokens in it.
pub struct Secrets(Vec<String>);

impl Secrets {
    pub fn of(callers: &[Caller]) -> Self {
        let values = callers.iter().flat_map(|caller| caller.headers.values());
        let mut secrets = Vec::new();
        for value in values.filter(|value| value.is_sensitive()) {
            let whole = String::from_utf8_lossy(value.as_bytes());
            let words = whole
                .split([' ', ';', ',', '"'])
                .map(|word| match word.split_once('=') {
                    Some((_, value)) if !value.trim_matches('=').is_empty() => value,
                    _ => word,
                });
            let tokens = words.filter(|word| !word.eq_ignore_ascii_case("bearer"));
            secrets.extend(tokens.chain([&*whole]).map(str::to_owned));
        }
        let in_json = |it: &String| it.replace('\\', r"\\").replace('"', r#"\""#);
        secrets.extend(secrets.iter().map(in_json).collect::<Vec<_>>());
        // Claims end up in rows and requests, which the report has to show.
        let claims = callers.iter().filter_map(|caller| caller.claims.clone());
        let claims = Value::List(claims.map(Value::Record).collect()).to_string();
        secrets.retain(|secret| secret.len() >= SHORTEST_SECRET && !claims.contains(secret));
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        Self(secrets)
    }

    pub fn mask(&self, text: &str) -> String {
        (self.0.iter()).fold(text.to_owned(), |text, secret| text.replace(secret, "***"))
    }
}
