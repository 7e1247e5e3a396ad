//! The default of a field without a column, in its JSON form on the wire.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;

use crate::ir::Literal;

pub fn json(literal: &Literal) -> String {
    let string = |text: &str| serde_json::Value::from(text).to_string();
    match literal {
        Literal::Boolean(truth) => truth.to_string(),
        Literal::Int(number) => number.to_string(),
        Literal::Number(text) | Literal::Json(text) => text.clone(),
        Literal::Text(text)
        | Literal::Variant(text)
        | Literal::DateTime(text)
        | Literal::Date(text)
        | Literal::Uuid(text) => string(text),
        Literal::Bytes(bytes) => string(&BASE64_STANDARD.encode(bytes)),
        Literal::List(items) => {
            format!("[{}]", items.iter().map(json).collect::<Vec<_>>().join(","))
        }
    }
}
