//! Between values and the bytes of a body.

#[cfg(feature = "cbor")]
mod cbor;
#[cfg(feature = "json")]
mod json;

#[cfg(feature = "cbor")]
pub use cbor::CborCodec;
#[cfg(feature = "cbor")]
pub(crate) use cbor::DECIMAL_FRACTION;
#[cfg(feature = "json")]
pub use json::JsonCodec;
#[cfg(all(feature = "json", feature = "server"))]
pub(crate) use json::unwritable as unwritable_json;

use crate::value::too_deep;
use crate::{CoolError, Value};

/// A format for bodies. It must describe itself, as CBOR, JSON and MessagePack do.
///
/// A codec whose serializer is human-readable gets JSON's forms for `BigInt`, `Uuid` and `Bytes`,
/// and any other gets CBOR's.
pub trait CoolCodec: Clone + Send + Sync + 'static {
    /// Its media type, without parameters.
    const CONTENT_TYPE: &'static str;

    /// The bytes for `value`.
    fn encode<T: serde::Serialize>(&self, value: &T) -> Result<Vec<u8>, CoolError>;

    /// The value in `bytes`. A failure should be a [`CoolError::Codec`].
    fn decode<T: serde::de::DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, CoolError>;

    /// The value in `bytes`, with whatever the format can say that serde cannot. Lists and maps that
    /// nest more than `max_depth` deep are refused. Servers and clients read every body through this.
    fn decode_value(&self, bytes: &[u8], max_depth: usize) -> Result<Value, CoolError> {
        let value: Value = self.decode(bytes)?;
        if value.depth() > max_depth {
            return Err(CoolError::Codec(too_deep(max_depth)));
        }
        Ok(value)
    }
}
