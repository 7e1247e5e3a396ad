//! The host's codecs, envelope and way of knowing the caller, with their types erased.

use std::any::TypeId;
use std::sync::Arc;

use axum::http::HeaderValue;
use axum::http::request::Parts;
use futures_util::future::BoxFuture;
use tokio::sync::Semaphore;

use super::cors::Origins;
use super::rate_limit::Limiter;
use super::reply::{Body, Written};
use crate::db::Replica;
use crate::schema::Schema;
use crate::{CoolCodec, CoolContext, CoolEnvelope, CoolError, Value};

/// An async function from a request's head to its caller.
pub trait ResolveContext<'a>: Fn(&'a Parts) -> Self::Resolved + Send + Sync + 'static {
    /// What it returns.
    type Resolved: Future<Output = Result<CoolContext, CoolError>> + Send + 'a;
}

impl<'a, F, Resolved> ResolveContext<'a> for F
where
    F: Fn(&'a Parts) -> Resolved + Send + Sync + 'static,
    Resolved: Future<Output = Result<CoolContext, CoolError>> + Send + 'a,
{
    type Resolved = Resolved;
}

type Resolver = dyn Fn(&Parts) -> BoxFuture<'_, Result<CoolContext, CoolError>> + Send + Sync;

pub(crate) struct Settings {
    pub(super) codecs: Vec<Box<dyn Codec>>,
    pub(super) envelope: Option<Box<dyn Envelope>>,
    context: Option<Box<Resolver>>,
    pub origins: Origins,
    pub limiter: Limiter,
    pub replica: Option<Arc<Replica>>,
    /// One for each stream that may be open.
    pub(super) stream_turns: Arc<Semaphore>,
}

impl Settings {
    pub fn new(schema: &Schema) -> Self {
        let origins = schema.cors_origins.iter().map(ToString::to_string);
        Self {
            codecs: Vec::new(),
            envelope: None,
            context: None,
            origins: Origins(origins.collect()),
            limiter: Limiter::default(),
            replica: None,
            stream_turns: Arc::new(Semaphore::new(0)),
        }
    }

    pub fn add_codec<C: CoolCodec>(&mut self, codec: C) {
        self.codecs
            .retain(|known| known.media_type() != C::CONTENT_TYPE);
        self.codecs.push(Box::new(codec));
    }

    pub fn set_envelope<E: CoolEnvelope>(&mut self, envelope: E) {
        let is_none = TypeId::of::<E>() == TypeId::of::<crate::NoEnvelope>();
        self.envelope = (!is_none).then(|| Box::new(envelope) as _);
    }

    pub fn set_context(&mut self, resolve: impl for<'a> ResolveContext<'a>) {
        self.context = Some(Box::new(move |head| Box::pin(resolve(head))));
    }

    /// Adds a codec if the host has chosen none.
    pub fn finish(&mut self, most_streams: usize) {
        let turns = most_streams.min(Semaphore::MAX_PERMITS);
        self.stream_turns.add_permits(turns);
        #[cfg(feature = "cbor")]
        if self.codecs.is_empty() {
            self.add_codec(crate::CborCodec);
        }
        #[cfg(feature = "json")]
        if self.codecs.is_empty() {
            self.add_codec(crate::JsonCodec);
        }
    }

    pub(super) fn codec(&self, media_type: &str) -> Option<&dyn Codec> {
        let mut codecs = self.codecs.iter().map(Box::as_ref);
        codecs.find(|codec| codec.media_type().eq_ignore_ascii_case(media_type))
    }

    pub(super) fn is_confidential(&self) -> bool {
        self.envelope.as_ref().is_some_and(|it| it.hides_bodies())
    }

    pub(super) async fn context(&self, head: &Parts) -> Result<CoolContext, CoolError> {
        match &self.context {
            Some(resolve) => resolve(head).await,
            None => Ok(head.extensions.get().cloned().unwrap_or_default()),
        }
    }
}

pub(super) trait Codec: Send + Sync {
    fn media_type(&self) -> &'static str;
    fn represent(&self, body: &Body) -> Result<Written, CoolError>;
    fn read(&self, bytes: &[u8], max_depth: usize) -> Result<Value, CoolError>;
}

impl<C: CoolCodec> Codec for C {
    fn media_type(&self) -> &'static str {
        C::CONTENT_TYPE
    }

    fn represent(&self, body: &Body) -> Result<Written, CoolError> {
        Ok(Written {
            media_type: HeaderValue::from_static(C::CONTENT_TYPE),
            bytes: encode(self, body)?,
            version: match body {
                Body::Row(rows) => rows.get(0).version().map(str::to_owned),
                _ => None,
            },
        })
    }

    fn read(&self, bytes: &[u8], max_depth: usize) -> Result<Value, CoolError> {
        self.decode_value(bytes, max_depth)
    }
}

fn encode<C: CoolCodec>(codec: &C, body: &Body) -> Result<Vec<u8>, CoolError> {
    #[cfg(feature = "json")]
    if TypeId::of::<C>() == TypeId::of::<crate::JsonCodec>() {
        return body.to_json().map_err(crate::codec::unwritable_json);
    }
    codec.encode(body)
}

pub(super) trait Envelope: Send + Sync {
    /// Those of a request and of a reply, unless they are the codec's.
    fn media_types(&self) -> [Option<&'static str>; 2];
    fn open(&self, bytes: &[u8], ctx: &mut CoolContext) -> Result<Vec<u8>, CoolError>;
    fn seal(&self, bytes: &[u8], ctx: &CoolContext) -> Result<Vec<u8>, CoolError>;
    fn admit<'a>(&'a self, ctx: &'a mut CoolContext) -> BoxFuture<'a, Result<(), CoolError>>;
    fn header(&self) -> Option<&'static str>;
    fn hides_bodies(&self) -> bool;
}

impl<E: CoolEnvelope> Envelope for E {
    fn media_types(&self) -> [Option<&'static str>; 2] {
        [self.request_content_type(), self.response_content_type()]
            .map(|name| Some(name).filter(|name| !name.is_empty()))
    }

    fn open(&self, bytes: &[u8], ctx: &mut CoolContext) -> Result<Vec<u8>, CoolError> {
        self.open_request(bytes, ctx)
    }

    fn seal(&self, bytes: &[u8], ctx: &CoolContext) -> Result<Vec<u8>, CoolError> {
        self.seal_response(bytes, ctx)
    }

    fn admit<'a>(&'a self, ctx: &'a mut CoolContext) -> BoxFuture<'a, Result<(), CoolError>> {
        Box::pin(self.admit_request(ctx))
    }

    fn header(&self) -> Option<&'static str> {
        self.message_header()
    }

    fn hides_bodies(&self) -> bool {
        self.is_confidential()
    }
}
