//! The way of a reply: codec, entity tag, envelope, and the headers that every reply has.

use std::panic::{AssertUnwindSafe, catch_unwind};

use axum::body::Body as Bytestream;
use axum::http::header::{CONTENT_TYPE, ETAG};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use base64::Engine as _;

use super::exchange::{Exchange, REQUEST_ID};
use super::reply::{Body, Content, Reply};
use super::settings::{Codec, Envelope};
use super::{caching, entity_tag, sequence};
use crate::CoolError;
use crate::engine::procedure::panicked;
use crate::envelope::IN_HEADER;

impl Exchange<'_> {
    pub fn respond(&mut self, reply: Reply) -> Response {
        let codec = self.formats.reply;
        let written = matches!(
            reply.content.as_deref(),
            Some(Content::Body(Body::Row(_) | Body::Batch(_)))
        );
        let bare = match reply.status {
            StatusCode::CREATED => StatusCode::CREATED,
            _ => StatusCode::NO_CONTENT,
        };
        let encoded = self.attempt(reply, codec).or_else(|error| {
            tracing::error!(%error, "cannot write a reply");
            // A write stands, even if a value that was stored earlier cannot be shown.
            if written
                && !self.head.method.is_safe()
                && let Ok(response) = self.attempt(Reply::empty(bare), codec)
            {
                return Ok(response);
            }
            self.apologize()
        });
        let mut response =
            encoded.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response());
        let headers = response.headers_mut();
        caching::restrict(headers, &self.ctx, self.settings.envelope.is_some());
        self.settings.origins.allow(&self.head, headers);
        if let Ok(id) = HeaderValue::try_from(std::mem::take(&mut self.id)) {
            headers.insert(REQUEST_ID, id);
        }
        response
    }

    /// A 500, with as much of the envelope and the codec as still works.
    fn apologize(&mut self) -> Result<Response, CoolError> {
        let (asked, others) = (self.formats.reply, &self.settings.codecs);
        let mut outcome = Err(CoolError::Internal(String::new()));
        for envelope in [self.opened_by, None] {
            self.opened_by = envelope;
            for codec in std::iter::once(asked).chain(others.iter().map(Box::as_ref)) {
                outcome = outcome.or_else(|_| self.attempt(Reply::failure(), codec));
            }
        }
        outcome
    }

    fn attempt(&mut self, reply: Reply, codec: &dyn Codec) -> Result<Response, CoolError> {
        catch_unwind(AssertUnwindSafe(|| self.encode(reply, codec)))
            .unwrap_or_else(|panic| Err(panicked(&*panic)))
    }

    fn encode(&mut self, mut reply: Reply, codec: &dyn Codec) -> Result<Response, CoolError> {
        let content = reply.content.take().map(|content| *content);
        let mut written = match content {
            None => None,
            Some(Content::Body(body)) => Some(codec.represent(&body)?),
            Some(Content::Written(written)) => Some(written),
            Some(Content::Stream(pieces)) => {
                let reply = reply.with(CONTENT_TYPE, sequence::MEDIA_TYPE);
                return Ok(reply.into_response(sequence::body(pieces)));
            }
        };
        if let Some(whole) = &written
            && let Some(version) = &whole.version
        {
            let tag = entity_tag::new(version, &whole.bytes, self.settings.is_confidential());
            if self.head.method.is_safe() && entity_tag::is_cached(&self.head.headers, &tag) {
                (reply.status, written) = (StatusCode::NOT_MODIFIED, None);
            }
            reply = reply.with(ETAG, &tag);
        }
        if self.formats.wants_sequence && reply.status.is_success() {
            written = written.map(sequence::from_array);
        }
        let bytes = written.map(|written| {
            reply.headers.insert(CONTENT_TYPE, written.media_type);
            written.bytes
        });
        match self.opened_by {
            Some(envelope) => self.seal(envelope, reply, bytes),
            None => Ok(reply.into_response(bytes.map(Bytestream::from).unwrap_or_default())),
        }
    }

    fn seal(
        &mut self,
        envelope: &dyn Envelope,
        reply: Reply,
        bytes: Option<Vec<u8>>,
    ) -> Result<Response, CoolError> {
        self.ctx.transport.status = reply.status.as_u16();
        self.ctx.transport.reply_headers.clone_from(&reply.headers);
        let header = envelope.header();
        let bytes = bytes.filter(|_| self.head.method != Method::HEAD || header.is_none());
        Ok(match (bytes, header) {
            (Some(bytes), _) => reply
                .with_some(CONTENT_TYPE, envelope.media_types()[1])
                .into_response(envelope.seal(&bytes, &self.ctx)?.into()),
            (None, Some(name)) => {
                let message = IN_HEADER.encode(envelope.seal(&[], &self.ctx)?);
                let reply = reply.with(HeaderName::from_static(name), &message);
                reply.into_response(Bytestream::empty())
            }
            (None, None) => reply.into_response(Bytestream::empty()),
        })
    }
}
