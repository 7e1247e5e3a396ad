//! Hashes that stand for a caller or a request. They are stored, so their form must not change.

use sha2::{Digest, Sha256};

use crate::schema::Schema;
use crate::wire::scalar;
use crate::{CoolAuthIdentity, Value};

#[derive(Default)]
pub(super) struct Fingerprint(Sha256);

impl Fingerprint {
    /// With a declared `id`, only declared claims count, so that a renewed token is the same
    /// caller. Without one, any claim may be what tells two callers apart.
    pub fn of_caller(schema: &Schema, identity: &CoolAuthIdentity) -> Self {
        let declared = schema.auth.map_or(&[][..], |auth| auth.fields);
        let is_declared = |name: &str| declared.iter().any(|field| field.name == name);
        let claims = identity.fields.iter().filter(|(_, value)| !value.is_null());
        let has_id = is_declared("id") && claims.clone().any(|(name, _)| name == "id");
        claims
            .filter(|(name, _)| !has_id || is_declared(name))
            .fold(Self::default(), |all, (name, value)| {
                all.text(name).value(value)
            })
    }

    fn counted(self, kind: u8, count: usize) -> Self {
        let count = (count as u64).to_be_bytes();
        Self(self.0.chain_update([kind]).chain_update(count))
    }

    fn leaf(self, kind: u8, text: &str) -> Self {
        Self(self.counted(kind, text.len()).0.chain_update(text))
    }

    pub fn text(self, text: &str) -> Self {
        self.leaf(b't', text)
    }

    /// The order of a map's entries makes no difference.
    pub fn value(self, value: &Value) -> Self {
        match value {
            Value::List(items) => items
                .iter()
                .fold(self.counted(b'l', items.len()), Self::value),
            Value::Map(entries) => entries
                .iter()
                .fold(self.counted(b'm', entries.len()), |all, (name, value)| {
                    all.text(name).value(value)
                }),
            Value::Float(number) => self.leaf(b'v', &number.to_string()),
            Value::Null | Value::Bool(_) | Value::Int(_) | Value::Number(_) => {
                self.leaf(b'v', &scalar::to_text(value))
            }
            _ => self.text(&scalar::to_text(value)),
        }
    }

    pub fn finish(self) -> [u8; 32] {
        self.0.finalize().into()
    }
}
