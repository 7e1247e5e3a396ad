//! Who sends the requests.

use std::path::Path;

use miette::{Result, miette};
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde_json::Value as Json;

use super::wire::{self, Codec, Form};
use crate::ir::Schema;
use crate::logic::{Record, Value};

/// Shorter values, such as a user's number, are also found in replies by chance.
const SHORTEST_SECRET: usize = 6;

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
        let name = Json::Object(members).to_string().replace('\x7f', "\\u007f");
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

/// Reads a file of identities. No error quotes a header's value.
pub fn load(schema: &Schema, path: &Path) -> Result<Vec<Caller>> {
    let help = r#"write it as {"ann": {"claims": {"id": 1}, "headers": {"authorization": "Bearer ${ANN_TOKEN}"}}}"#;
    let wrong = |problem: String| miette!(help = help, "{}: {problem}", path.display());
    let bytes =
        std::fs::read(path).map_err(|it| miette!("cannot read {}: {it}", path.display()))?;
    let text = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes);
    let identities = match serde_json::from_slice(text) {
        Ok(Json::Object(identities)) if !identities.is_empty() => identities,
        Ok(_) => return Err(wrong("it must map names to identities".to_owned())),
        Err(error) => return Err(wrong(format!("it is not JSON: {error}"))),
    };
    let each = identities.iter().map(|(name, entry)| {
        identity(schema, name, entry).map_err(|problem| wrong(format!("{name:?} {problem}")))
    });
    each.collect()
}

fn identity(schema: &Schema, name: &str, entry: &Json) -> Result<Caller, String> {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
    if !name.starts_with(|it: char| it.is_ascii_alphabetic()) || !name.chars().all(is_plain) {
        return Err("must be named with a letter, and then letters, digits, - and _".to_owned());
    }
    let mut members = entry.as_object().into_iter().flat_map(|it| it.keys());
    if let Some(stranger) = members.find(|it| !["claims", "headers"].contains(&it.as_str())) {
        return Err(format!(
            "has {stranger:?}, which is neither `claims` nor `headers`"
        ));
    }
    let mut headers = HeaderMap::new();
    for (name, value) in entry["headers"]
        .as_object()
        .ok_or("needs a map of `headers`")?
    {
        let header = HeaderName::try_from(name).map_err(|_| "has a header with an invalid name")?;
        let text = value
            .as_str()
            .ok_or(format!("has a header `{header}` that is not text"))?;
        let mut value = HeaderValue::from_bytes(expanded(text)?.as_bytes())
            .map_err(|_| format!("has a control character in the header `{header}`"))?;
        value.set_sensitive(true);
        headers.append(header, value);
    }
    let claims = match entry.get("claims") {
        Some(Json::Null) => None,
        Some(Json::Object(claims)) => Some(checked(schema, claims)?),
        _ => return Err("needs a map of `claims`, or null if it is anonymous".to_owned()),
    };
    Ok(Caller {
        name: name.to_owned(),
        claims,
        headers,
    })
}

fn checked(schema: &Schema, claims: &serde_json::Map<String, Json>) -> Result<Record, String> {
    let none = wire::Fields::new();
    let fields = schema.auth.as_ref().map_or(&none, |auth| &auth.fields);
    if let Some(stranger) = claims.keys().find(|name| !fields.contains_key(*name)) {
        return Err(format!(
            "has a claim {stranger:?}, which the `auth` block does not declare"
        ));
    }
    let tree = Codec::Json.read(&Codec::Json.write(&claims.clone().into()));
    wire::record(
        schema,
        fields,
        &tree.unwrap_or(wire::Tree::Null),
        Form::Loose,
    )
}

/// With each `${NAME}` replaced by that environment variable.
fn expanded(mut text: &str) -> Result<String, String> {
    let mut whole = String::new();
    while let Some((before, rest)) = text.split_once("${") {
        let is_plain = |it: char| it.is_ascii_alphanumeric() || it == '_';
        let variable = rest
            .split_once('}')
            .filter(|(name, _)| name.chars().all(is_plain));
        let (name, after) = variable.ok_or("has a `${` in a header that starts no `${NAME}`")?;
        let value = std::env::var(name).ok().filter(|value| !value.is_empty());
        whole += before;
        whole += &value.ok_or(format!(
            "needs the environment variable {name}, which is not set"
        ))?;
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
