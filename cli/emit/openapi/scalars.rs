//! The JSON Schema of each scalar type, in both codecs.

use super::json::{Json, map};
use crate::ir::Scalar;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Place {
    /// Without validators, as a row may be older than they are.
    Reply,
    Request,
    /// In a path or a query, where a value has one spelling.
    Text,
}

pub fn of(scalar: Scalar, place: Place) -> Json {
    let usual = in_json(scalar, place);
    match scalar {
        Scalar::BigInt if place == Place::Reply => {
            Json::by_codec(usual, in_json(Scalar::Int, place))
        }
        Scalar::Uuid => binary(usual, (Some(16), Some(16)), place),
        Scalar::Bytes => bytes((None, None), place),
        _ => usual,
    }
}

/// A value that is `text` in JSON and a byte string in CBOR, where a request may have either.
/// JSON Schema has no type for bytes: OpenAPI marks them by a media type, and counts octets.
fn binary(text: Json, (fewest, most): (Option<u64>, Option<u64>), place: Place) -> Json {
    let octets = map! { "contentMediaType": "application/octet-stream" }
        .with_some("minLength", fewest)
        .with_some("maxLength", most);
    match place {
        Place::Text => text,
        Place::Reply => Json::by_codec(text, octets),
        Place::Request => Json::by_codec(text.clone(), map! { "anyOf": [octets, text] }),
    }
}

pub fn bytes((fewest, most): (Option<u64>, Option<u64>), place: Place) -> Json {
    // Four letters of base64 hold three bytes, and the padding may be left out.
    let letters = |bytes: u64| bytes.saturating_mul(4).div_ceil(3);
    let padded = |bytes: u64| bytes.div_ceil(3).saturating_mul(4);
    let text = in_json(Scalar::Bytes, place)
        .with_some("minLength", fewest.map(letters))
        .with_some("maxLength", most.map(padded))
        .with_some("x-cratestack-min-bytes", fewest)
        .with_some("x-cratestack-max-bytes", most);
    binary(text, (fewest, most), place)
}

fn in_json(scalar: Scalar, place: Place) -> Json {
    let formatted = |kind: &str, format: &str| map! { "type": kind, "format": format };
    let digits = |number: &str, format: &str, pattern: &str| {
        let schema = formatted("string", format).with("pattern", pattern);
        match place {
            Place::Request => schema.with("type", ["string", number]),
            Place::Reply | Place::Text => schema,
        }
    };
    match scalar {
        Scalar::String | Scalar::Cuid => map! { "type": "string" },
        Scalar::Int => formatted("integer", "int64"),
        Scalar::BigInt => digits("integer", "int64", "^-?[0-9]+$").with("examples", ["1"]),
        Scalar::Float => formatted("number", "double"),
        Scalar::Decimal => {
            digits("number", "decimal", r"^-?[0-9]+(\.[0-9]+)?$").with("examples", ["1.5"])
        }
        Scalar::Boolean => map! { "type": "boolean" },
        Scalar::DateTime => formatted("string", "date-time"),
        Scalar::Date => formatted("string", "date"),
        Scalar::Uuid => formatted("string", "uuid"),
        Scalar::Bytes => formatted("string", "byte").with("contentEncoding", "base64"),
        Scalar::Json => map! {},
    }
}
