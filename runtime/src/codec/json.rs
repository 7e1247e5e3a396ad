use super::CoolCodec;
use crate::{CoolError, Value, value};

/// `application/json`
#[derive(Clone, Copy, Debug, Default)]
#[allow(clippy::exhaustive_structs, reason = "hosts construct it")]
pub struct JsonCodec;

impl CoolCodec for JsonCodec {
    const CONTENT_TYPE: &'static str = "application/json";

    fn encode<T: serde::Serialize>(&self, value: &T) -> Result<Vec<u8>, CoolError> {
        serde_json::to_vec(value).map_err(unwritable)
    }

    fn decode<T: serde::de::DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, CoolError> {
        serde_json::from_slice(utf8(bytes)?).map_err(refusal)
    }

    fn decode_value(&self, bytes: &[u8], max_depth: usize) -> Result<Value, CoolError> {
        value::json::parse(utf8(bytes)?, max_depth).map_err(refusal)
    }
}

/// The text after any byte-order mark.
fn utf8(bytes: &[u8]) -> Result<&[u8], CoolError> {
    if matches!(
        bytes,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, _, ..] | [_, 0, ..]
    ) {
        return Err(CoolError::Codec(
            "the body looks like UTF-16, and JSON must be UTF-8".to_owned(),
        ));
    }
    if let Err(error) = std::str::from_utf8(bytes) {
        return Err(CoolError::Codec(format!(
            "JSON must be UTF-8, and byte {} of the body is not",
            error.valid_up_to()
        )));
    }
    Ok(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes))
}

pub(crate) fn unwritable(error: serde_json::Error) -> CoolError {
    CoolError::Internal(format!("cannot write JSON: {error}"))
}

fn refusal(error: serde_json::Error) -> CoolError {
    CoolError::Codec(format!("the body is not valid JSON: {error}"))
}
