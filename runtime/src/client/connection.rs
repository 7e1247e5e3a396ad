//! What all the requests of one client share.

use std::fmt;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use http::{HeaderMap, Request, Response};
use url::Url;

use super::BoxError;
use super::values::Body;
use crate::value::DEEPEST;
use crate::{CoolCodec, CoolError, Value};

pub(super) type HeaderSource =
    Box<dyn Fn() -> BoxFuture<'static, Result<HeaderMap, BoxError>> + Send + Sync>;
pub(super) type Seal = Box<dyn Fn(&mut Request<Vec<u8>>) -> Result<Open, CoolError> + Send + Sync>;
pub(super) type Open = Box<dyn FnOnce(&mut Response<Vec<u8>>) -> Result<(), CoolError> + Send>;

/// A [`CoolCodec`] without its type.
pub(super) trait Codec: Send + Sync {
    fn media_type(&self) -> &'static str;
    fn write(&self, body: &Body) -> Result<Vec<u8>, CoolError>;
    fn read(&self, bytes: &[u8]) -> Result<Value, CoolError>;
}

impl<C: CoolCodec> Codec for C {
    fn media_type(&self) -> &'static str {
        C::CONTENT_TYPE
    }

    fn write(&self, body: &Body) -> Result<Vec<u8>, CoolError> {
        self.encode(body)
    }

    fn read(&self, bytes: &[u8]) -> Result<Value, CoolError> {
        self.decode_value(bytes, DEEPEST)
    }
}

pub(super) struct Settings {
    pub base: Url,
    pub http: reqwest::Client,
    pub codec: Box<dyn Codec>,
    pub envelope: Option<Seal>,
    pub headers: HeaderMap,
    pub header_source: Option<HeaderSource>,
    pub max_reply: usize,
}

/// The way to one server.
#[derive(Clone)]
pub struct Connection(pub(super) Arc<Settings>);

impl fmt::Debug for Connection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let base = &self.0.base;
        let origin = base.origin().ascii_serialization();
        write!(formatter, "Connection({origin}{})", base.path())
    }
}
