//! What must not be printed: the callers' headers and the database's password.
//!
//! Only what a server has said is masked, at the place where it enters a report. The same letters
//! in a URL or in a sentence of the report's own give nothing away.

mod escapes;
mod parts;

use std::cmp::Reverse;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::percent_decode_str;
use url::Url;
use uuid::Uuid;

use super::callers::Caller;
use crate::logic::Value;

/// Shorter values, such as a user's number, are also found in replies by chance.
const SHORTEST: usize = 6;

#[derive(Clone)]
pub struct Secret {
    pub text: String,
    /// A shell pipeline that prints it, out of a variable that the user sets.
    pub source: String,
}

impl Secret {
    fn in_variable(variable: &str, text: String) -> Self {
        let source = format!("printf %s \"${variable}\"");
        Self { text, source }
    }

    /// As it stands between the quotes of a JSON string.
    pub fn in_json(&self) -> String {
        let quoted = serde_json::Value::from(self.text.as_str()).to_string();
        quoted[1..quoted.len() - 1].to_owned()
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.spellings().any(|it| text.contains(&it))
    }

    fn spellings(&self) -> impl Iterator<Item = String> {
        // Bytes of CBOR, which is how it has a UUID, are shown in base64.
        let bytes = Uuid::try_parse(&self.text).map(|it| BASE64_STANDARD.encode(it));
        let texts = [
            self.text.clone(),
            self.in_json(),
            self.text.replace(' ', "+"),
            BASE64_STANDARD.encode(&self.text),
        ];
        texts.into_iter().chain(bytes)
    }
}

/// The longest comes first.
#[derive(Default)]
pub struct Secrets(Vec<Secret>);

impl Secrets {
    pub fn of(callers: &[Caller], database_url: Option<&str>) -> Self {
        // Claims end up in rows and requests, which the report has to show.
        let claims = callers.iter().filter_map(|caller| caller.claims.clone());
        let claims = Value::List(claims.map(Value::Record).collect()).to_string();
        let is_claim = |text: &str| claims.contains(text);
        let mut secrets = Vec::new();
        for caller in callers {
            for (name, value) in caller.headers.iter().filter(|it| it.1.is_sensitive()) {
                let text = String::from_utf8_lossy(value.as_bytes()).into_owned();
                let whole = Secret::in_variable(&caller.variable(name), text);
                secrets.extend(parts::within(whole, &is_claim));
            }
        }
        for password in database_url.into_iter().flat_map(passwords) {
            secrets.push(Secret::in_variable("PGPASSWORD", password));
        }
        secrets.retain(|secret| secret.text.len() >= SHORTEST);
        secrets.sort_by_key(|secret| Reverse(secret.text.len()));
        Self(secrets)
    }

    pub fn iter(&self) -> impl Iterator<Item = &Secret> {
        self.0.iter()
    }

    pub fn mask(&self, said: impl ToString) -> String {
        let spellings: Vec<_> = self.iter().flat_map(Secret::spellings).collect();
        let (said, mut masked, mut end) = (said.to_string(), String::new(), 0);
        for found in escapes::find(&said, &spellings) {
            // Secrets that overlap share their stars.
            if found.start >= end {
                masked.extend([&said[end..found.start], "***"]);
            }
            end = end.max(found.end);
        }
        masked + &said[end..]
    }
}

/// Also as the URL spells it, since an error page may quote the URL.
fn passwords(url: &str) -> Vec<String> {
    let Ok(url) = Url::parse(url) else {
        return Vec::new();
    };
    let parameters = url.query().into_iter().flat_map(|query| query.split('&'));
    let spelled = parameters.filter_map(|it| it.strip_prefix("password="));
    let readings = |it: &str| {
        let decoded = |it: &str| percent_decode_str(it).decode_utf8_lossy().into_owned();
        [decoded(it), decoded(&it.replace('+', " ")), it.to_owned()]
    };
    spelled.chain(url.password()).flat_map(readings).collect()
}
