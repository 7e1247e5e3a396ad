//! What is wrapped around an encoded body.

use crate::{CoolContext, CoolError};

/// Signs, authenticates or encrypts bodies. A request is opened before its codec sees a byte, and
/// a reply is sealed after its codec has written it.
pub trait CoolEnvelope: Clone + Send + Sync + 'static {
    /// The media type of a sealed request. If empty, it is that of the codec.
    fn request_content_type(&self) -> &'static str;

    /// The media type of a sealed reply. If empty, it is that of the codec.
    fn response_content_type(&self) -> &'static str;

    /// The encoded body inside `bytes`. It may note what it learns in `ctx`.
    fn open_request(&self, bytes: &[u8], ctx: &mut CoolContext) -> Result<Vec<u8>, CoolError>;

    /// Wraps the encoded reply `bytes`.
    fn seal_response(&self, bytes: &[u8], ctx: &CoolContext) -> Result<Vec<u8>, CoolError>;
}

/// Leaves bodies as they are. It is the default.
#[derive(Clone, Copy, Debug, Default)]
pub struct NoEnvelope;

impl CoolEnvelope for NoEnvelope {
    fn request_content_type(&self) -> &'static str {
        ""
    }

    fn response_content_type(&self) -> &'static str {
        ""
    }

    fn open_request(&self, bytes: &[u8], _ctx: &mut CoolContext) -> Result<Vec<u8>, CoolError> {
        Ok(bytes.to_vec())
    }

    fn seal_response(&self, bytes: &[u8], _ctx: &CoolContext) -> Result<Vec<u8>, CoolError> {
        Ok(bytes.to_vec())
    }
}
