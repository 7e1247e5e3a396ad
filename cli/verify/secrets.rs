//! What must not be printed: the callers' headers and the database's password.
//!
//! Only what a server has said is masked, at the place where it enters a report. The same letters
//! in a URL or in a sentence of the report's own give nothing away.

use std::cmp::Reverse;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::percent_decode_str;
use url::Url;
use uuid::Uuid;

use super::callers::Caller;
use super::request::escaped;
use crate::logic::Value;

/// Shorter values, such as a user's number, are also found in replies by chance.
const SHORTEST: usize = 6;

pub struct Secret {
    pub text: String,
    /// A shell pipeline that prints it, out of a variable that the user sets.
    pub source: String,
}

impl Secret {
    /// As it stands between the quotes of a JSON string.
    pub fn in_json(&self) -> String {
        let quoted = serde_json::Value::from(self.text.as_str()).to_string();
        quoted[1..quoted.len() - 1].to_owned()
    }

    pub fn is_in(&self, text: &str) -> bool {
        self.spellings().any(|it| text.contains(&it))
    }

    fn spellings(&self) -> impl Iterator<Item = String> {
        // CBOR has a UUID as bytes, which are shown in base64.
        let bytes = Uuid::try_parse(&self.text).map(|it| BASE64_STANDARD.encode(it));
        let texts = [self.in_json(), escaped(&self.text), self.text.clone()];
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
        let mut secrets = Self::default();
        for caller in callers {
            for (name, value) in caller.headers.iter().filter(|it| it.1.is_sensitive()) {
                let whole = String::from_utf8_lossy(value.as_bytes());
                let (variable, tokens) = (caller.variable(name), tokens(&whole));
                if !tokens.iter().all(|token| is_claim(token)) {
                    secrets.add(&variable, &whole, &whole);
                }
                for token in tokens.into_iter().filter(|token| !is_claim(token)) {
                    secrets.add(&variable, &whole, token);
                }
            }
        }
        for password in database_url.into_iter().flat_map(passwords) {
            secrets.add("PGPASSWORD", &password, &password);
        }
        secrets.0.sort_by_key(|secret| Reverse(secret.text.len()));
        secrets
    }

    /// `part` is in `whole`, which is the value of `variable`.
    fn add(&mut self, variable: &str, whole: &str, part: &str) {
        let Some(start) = whole.find(part).filter(|_| part.len() >= SHORTEST) else {
            return;
        };
        let (text, mut source) = (part.to_owned(), format!("printf %s \"${variable}\""));
        if part != whole {
            source += &format!(" | cut -b {}-{}", start + 1, start + part.len());
        }
        // A server gives a UUID back in lower case.
        if Uuid::try_parse(part).is_ok() && part.contains(|it: char| it.is_ascii_uppercase()) {
            self.0.push(Secret {
                text: part.to_ascii_lowercase(),
                source: format!("{source} | tr A-F a-f"),
            });
        }
        self.0.push(Secret { text, source });
    }

    pub fn iter(&self) -> impl Iterator<Item = &Secret> {
        self.0.iter()
    }

    pub fn mask(&self, said: impl ToString) -> String {
        let spellings = self.iter().flat_map(Secret::spellings);
        spellings.fold(said.to_string(), |text, it| text.replace(&it, "***"))
    }
}

/// The parts of a header's value that a server may repeat on their own.
fn tokens(whole: &str) -> Vec<&str> {
    let words = whole.split([' ', '\t', ';', ',', '"', '\\']);
    let words = words.map(|word| word.trim_matches(['{', '}', '[', ']', ':']));
    let words = words.filter(|word| !word.eq_ignore_ascii_case("bearer"));
    let with_values = words.flat_map(|word| {
        let value = word.split_once('=').map(|(_, value)| value);
        std::iter::once(word).chain(value)
    });
    with_values.collect()
}

/// Also as the URL spells it, since an error page may quote the URL.
fn passwords(url: &str) -> Vec<String> {
    let Ok(url) = Url::parse(url) else {
        return Vec::new();
    };
    let parameters = url.query().into_iter().flat_map(|query| query.split('&'));
    let spelled = parameters.filter_map(|it| it.strip_prefix("password="));
    let both = |it: &str| {
        let decoded = percent_decode_str(it).decode_utf8_lossy();
        [decoded.into_owned(), it.to_owned()]
    };
    spelled.chain(url.password()).flat_map(both).collect()
}
