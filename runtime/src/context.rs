//! Who is calling.

use std::collections::BTreeMap;

use crate::Value;

/// The caller of an operation, as the host has authenticated them.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CoolContext {
    /// Absent for an anonymous caller.
    pub auth: Option<CoolAuthIdentity>,
    /// What is known of the request that carried the call.
    pub transport: Transport,
    /// Anything else that the host wants its procedures to see.
    pub extensions: http::Extensions,
}

/// A caller's claims: what `auth()` means in a rule.
#[derive(Clone, Debug, Default, PartialEq)]
#[allow(clippy::exhaustive_structs, reason = "hosts construct it")]
pub struct CoolAuthIdentity {
    /// By their names in the `auth` block. Rules ignore any others.
    pub fields: BTreeMap<String, Value>,
}

/// Facts about an HTTP request. They are empty on a local call.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Transport {
    /// Such as `GET`.
    pub method: String,
    /// The path and query below the mount point, as they were sent.
    pub target: String,
    /// The value of `x-request-id` in the reply.
    pub request_id: String,
    /// The key that opened the request's envelope.
    pub key_id: Option<Vec<u8>>,
    /// Whose key that is.
    pub subject: Option<String>,
    /// Whether an envelope vouches for the request.
    pub verified: bool,
    /// Headers that came inside the request's envelope. They replace the request's own
    /// `If-Match`, `If-None-Match` and `Idempotency-Key`, and `Content-Type` chooses the codec.
    pub sealed_headers: http::HeaderMap,
    /// The status of the reply, while it is being sealed.
    pub status: u16,
    /// The headers of the reply, while it is being sealed, with the codec's `Content-Type`.
    pub reply_headers: http::HeaderMap,
}

/// Claims in any convenient form: the generated `Auth`, a map, or a list of pairs.
pub trait IntoAuthFields {
    /// The claims by name.
    fn into_auth_fields(self) -> BTreeMap<String, Value>;
}

impl<K: Into<String>, V: Into<Value>> IntoAuthFields for BTreeMap<K, V> {
    fn into_auth_fields(self) -> BTreeMap<String, Value> {
        pairs(self)
    }
}

impl<K: Into<String>, V: Into<Value>, S> IntoAuthFields for std::collections::HashMap<K, V, S> {
    fn into_auth_fields(self) -> BTreeMap<String, Value> {
        pairs(self)
    }
}

impl<K: Into<String>, V: Into<Value>> IntoAuthFields for Vec<(K, V)> {
    fn into_auth_fields(self) -> BTreeMap<String, Value> {
        pairs(self)
    }
}

impl<K: Into<String>, V: Into<Value>, const N: usize> IntoAuthFields for [(K, V); N] {
    fn into_auth_fields(self) -> BTreeMap<String, Value> {
        pairs(self)
    }
}

pub(crate) fn pairs<K: Into<String>, V: Into<Value>>(
    pairs: impl IntoIterator<Item = (K, V)>,
) -> BTreeMap<String, Value> {
    // `collect` would sort them in a vector first.
    let mut map = BTreeMap::new();
    map.extend((pairs.into_iter()).map(|(name, value)| (name.into(), value.into())));
    map
}

impl CoolContext {
    /// A caller of whom nothing is known.
    pub fn anonymous() -> Self {
        Self::default()
    }

    /// A caller with these claims.
    pub fn authenticated(fields: impl IntoAuthFields) -> Self {
        Self {
            auth: Some(CoolAuthIdentity {
                fields: fields.into_auth_fields(),
            }),
            ..Self::default()
        }
    }

    /// Whether `auth() != null`.
    pub fn is_authenticated(&self) -> bool {
        self.auth.is_some()
    }

    /// One claim.
    pub fn auth_field(&self, name: &str) -> Option<&Value> {
        self.auth.as_ref()?.fields.get(name)
    }
}
