//! What is wrapped around an encoded body.

use crate::{CoolContext, CoolError};

/// The form of a message in a header. Padding is not written, and is forgiven.
#[cfg(any(feature = "server", feature = "cose"))]
pub(crate) const IN_HEADER: base64::engine::GeneralPurpose = base64::engine::GeneralPurpose::new(
    &base64::alphabet::URL_SAFE,
    base64::engine::general_purpose::NO_PAD
        .with_decode_padding_mode(base64::engine::DecodePaddingMode::Indifferent),
);

/// The headers that change what a request does.
#[cfg(any(feature = "server", feature = "cose"))]
pub(crate) const DECIDING_HEADERS: [&str; 3] = ["idempotency-key", "if-match", "if-none-match"];

/// Signs, authenticates or encrypts bodies. A request is opened before its codec sees a byte, and
/// a reply is sealed after its codec has written it. The refusal of a request that was not opened
/// is not sealed.
pub trait CoolEnvelope: Clone + Send + Sync + 'static {
    /// The media type of a sealed request. If empty, it is that of the codec.
    fn request_content_type(&self) -> &'static str;

    /// The media type of a sealed reply. If empty, it is that of the codec.
    fn response_content_type(&self) -> &'static str;

    /// The encoded body inside `bytes`. It may note what it learns in `ctx`.
    fn open_request(&self, bytes: &[u8], ctx: &mut CoolContext) -> Result<Vec<u8>, CoolError>;

    /// Wraps the encoded reply `bytes`.
    fn seal_response(&self, bytes: &[u8], ctx: &CoolContext) -> Result<Vec<u8>, CoolError>;

    /// Runs after `open_request`, for checks that have to wait, such as a look in a database.
    fn admit_request(
        &self,
        _ctx: &mut CoolContext,
    ) -> impl Future<Output = Result<(), CoolError>> + Send {
        async { Ok(()) }
    }

    /// The lower-case header in which a request or a reply without a body carries a sealed empty
    /// one, in base64url. With none, such a request is opened as no bytes and such a reply is not
    /// sealed.
    fn message_header(&self) -> Option<&'static str> {
        None
    }

    /// Whether bodies are secret, so that `ETag` and `Link` must give away nothing of them.
    fn is_confidential(&self) -> bool {
        false
    }
}

/// Leaves bodies as they are. It is the default.
#[derive(Clone, Copy, Debug, Default)]
#[allow(clippy::exhaustive_structs, reason = "hosts construct it")]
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
