//! Who sends the requests.

use reqwest::header::{HeaderMap, HeaderName, HeaderValue};
use serde_json::Value as Json;

use super::wire;
use crate::ir::Schema;
use crate::logic::{Record, Value};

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

    /// The shell variable that a printed command takes `header` from.
    pub fn variable(&self, header: &HeaderName) -> String {
        let name = format!("{}_{header}", self.name).to_ascii_uppercase();
        name.replace(|it: char| !it.is_ascii_alphanumeric(), "_")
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

/// JSON leaves one control character as it is, which a header cannot hold.
pub fn header_text(value: &Json) -> String {
    value.to_string().replace('\x7f', "\\u007f")
}
