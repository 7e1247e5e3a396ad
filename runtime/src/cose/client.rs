//! The client's end: seals requests and opens replies, with no opinion on how they travel.

use std::sync::Arc;

use base64::Engine;
use http::header::{ACCEPT, CONTENT_LENGTH, CONTENT_TYPE};
use http::{HeaderValue, Request, Response};

use super::headers::{self, Claims};
use super::{Key, KeyResolver, MEDIA_TYPE, MESSAGE_HEADER, message};
use crate::CoolError;
use crate::envelope::{DECIDING_HEADERS, IN_HEADER};

/// Seals requests for a server that has a COSE envelope, and opens its replies.
#[derive(Clone)]
pub struct CoseClient {
    key: Key,
    server: Arc<dyn KeyResolver>,
}

/// What a reply must be bound to.
#[derive(Clone, Debug)]
pub struct SentRequest([u8; 32]);

impl CoseClient {
    /// For a `CoseSign1Envelope`: the client's private key, and the server's public ones.
    pub fn signing(key: Key, server: impl KeyResolver) -> Self {
        let server = Arc::new(server);
        Self { key, server }
    }

    /// For a `CoseMac0Envelope` or a `CoseEncrypt0Envelope`, whichever `key` is for.
    pub fn shared(key: Key) -> Self {
        Self::signing(key.clone(), key)
    }

    /// Wraps `request`, whose URI is for now the path and query below the mount point, exactly as
    /// they will be sent. Its `Content-Type` chooses the codec of both it and the reply, even if
    /// it has no body. A retry must be sealed anew.
    pub fn seal(&self, request: &mut Request<Vec<u8>>) -> Result<SentRequest, CoolError> {
        let mut protected = headers::protect(request.headers(), &DECIDING_HEADERS);
        let (issued_at, id) = (headers::now(), message::random::<16>()?.to_vec());
        Claims { issued_at, id }.add_to(&mut protected);
        let target = request.uri().path_and_query().map_or("/", |it| it.as_str());
        let external = message::request_data(request.method().as_str(), target);
        let sealed = message::seal(&self.key, protected, request.body(), &external)?;
        let (sent, has_body) = (message::digest(&sealed), !request.body().is_empty());

        let headers = request.headers_mut();
        headers.insert(ACCEPT, HeaderValue::from_static(MEDIA_TYPE));
        headers.remove(CONTENT_LENGTH);
        if has_body {
            headers.insert(CONTENT_TYPE, HeaderValue::from_static(MEDIA_TYPE));
            *request.body_mut() = sealed;
        } else {
            let text = HeaderValue::try_from(IN_HEADER.encode(sealed));
            let text = text.map_err(|error| CoolError::Internal(error.to_string()))?;
            headers.remove(CONTENT_TYPE);
            headers.insert(MESSAGE_HEADER, text);
        }
        Ok(SentRequest(sent))
    }

    /// Unwraps the reply to `request`. Its body, `Content-Type`, `ETag`, `Idempotent-Replayed`,
    /// `Link`, `Location` and `Retry-After` become those that the server sealed.
    ///
    /// After an error, `reply` is unchanged and nothing in it can be trusted. A server does not
    /// seal its refusal of a request that it could not open, so that may still say what is wrong.
    pub fn open(
        &self,
        request: &SentRequest,
        reply: &mut Response<Vec<u8>>,
    ) -> Result<(), CoolError> {
        let status = reply.status().as_u16();
        let refusal = |fault: &str| {
            CoolError::Unauthorized(format!("the COSE message of a {status} reply {fault}"))
        };
        let in_header = reply.headers().get(MESSAGE_HEADER);
        let in_header = in_header.and_then(|text| IN_HEADER.decode(text).ok());
        let is_cose = |given: &HeaderValue| given.as_bytes().starts_with(MEDIA_TYPE.as_bytes());
        let sealed = match &in_header {
            Some(sealed) if reply.body().is_empty() => sealed,
            _ if reply.headers().get(CONTENT_TYPE).is_some_and(is_cose) => reply.body(),
            _ => return Err(refusal("is missing")),
        };
        let external = message::reply_data(status, &request.0);
        let opened =
            message::open(self.key.form(), &*self.server, sealed, &external).map_err(refusal)?;
        let vouched = headers::recover(&opened.protected, &headers::OF_REPLY).map_err(refusal)?;
        let outer = ["content-length", "content-type", MESSAGE_HEADER];
        for name in headers::OF_REPLY.into_iter().chain(outer) {
            reply.headers_mut().remove(name);
        }
        reply.headers_mut().extend(vouched);
        *reply.body_mut() = opened.payload;
        Ok(())
    }
}

crate::debug::opaque! { CoseClient }
