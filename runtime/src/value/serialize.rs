//! A `Value` in any format.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use chrono::SecondsFormat;
use serde::{Serialize, Serializer};

use super::{Value, long};

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let as_text = serializer.is_human_readable();
        match self {
            Self::Null => serializer.serialize_none(),
            Self::Bool(truth) => serializer.serialize_bool(*truth),
            Self::Int(number) => serializer.serialize_i64(*number),
            Self::Float(number) => serializer.serialize_f64(*number),
            Self::Decimal(number) => serializer.collect_str(number),
            Self::Number(digits) => long::serialize(digits, serializer),
            Self::String(text) => serializer.serialize_str(text),
            Self::Bytes(bytes) if as_text => {
                serializer.serialize_str(&BASE64_STANDARD.encode(bytes))
            }
            Self::Bytes(bytes) => serializer.serialize_bytes(bytes),
            Self::Uuid(id) if as_text => {
                serializer.serialize_str(id.hyphenated().encode_lower(&mut [0; 36]))
            }
            Self::Uuid(id) => serializer.serialize_bytes(id.as_bytes()),
            Self::DateTime(instant) => {
                serializer.serialize_str(&instant.to_rfc3339_opts(SecondsFormat::AutoSi, true))
            }
            Self::Date(day) => serializer.collect_str(day),
            Self::List(items) => serializer.collect_seq(items),
            Self::Map(entries) => serializer.collect_map(entries),
        }
    }
}
