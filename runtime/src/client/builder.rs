use std::marker::PhantomData;
use std::sync::Arc;
use std::time::Duration;

use http::{HeaderMap, HeaderName, HeaderValue, Request, Response};
use url::Url;

use super::Error;
use super::connection::{Codec, Connection, HeaderSource, Seal, Settings};
use crate::error::excerpt;
use crate::{CoolCodec, CoolError};

/// Any error at all.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The client's end of a [`CoolEnvelope`](crate::CoolEnvelope). `cose::CoseClient` is one.
pub trait Envelope: Send + Sync + 'static {
    /// What it must remember of a request to open the reply.
    type Sent: Send + 'static;

    /// Wraps `request`, whose URI is the path and query below the mount point.
    fn seal(&self, request: &mut Request<Vec<u8>>) -> Result<Self::Sent, CoolError>;

    /// Unwraps `reply`, and gives it the `Content-Type` of what was inside.
    fn open(&self, sent: &Self::Sent, reply: &mut Response<Vec<u8>>) -> Result<(), CoolError>;
}

#[cfg(feature = "cose")]
impl Envelope for crate::cose::CoseClient {
    type Sent = crate::cose::SentRequest;

    fn seal(&self, request: &mut Request<Vec<u8>>) -> Result<Self::Sent, CoolError> {
        Self::seal(self, request)
    }

    fn open(&self, sent: &Self::Sent, reply: &mut Response<Vec<u8>>) -> Result<(), CoolError> {
        Self::open(self, sent, reply)
    }
}

/// Sets up a generated client.
#[must_use = "nothing happens until `build`"]
pub struct Builder<Client> {
    base_url: String,
    http: Option<reqwest::Client>,
    codec: Option<Box<dyn Codec>>,
    envelope: Option<Seal>,
    headers: Result<HeaderMap, Error>,
    header_source: Option<HeaderSource>,
    max_reply: usize,
    client: PhantomData<fn() -> Client>,
}

impl<Client: From<Connection>> Builder<Client> {
    #[doc(hidden)]
    pub fn new(base_url: &str) -> Self {
        Self {
            base_url: base_url.to_owned(),
            http: None,
            codec: None,
            envelope: None,
            headers: Ok(HeaderMap::new()),
            header_source: None,
            max_reply: 64 << 20,
            client: PhantomData,
        }
    }

    /// Sends through this client, which then decides on TLS, proxies, time limits and redirects.
    /// The default follows no redirect, and gives up on a server that is silent for a minute.
    pub fn http(mut self, client: reqwest::Client) -> Self {
        self.http = Some(client);
        self
    }

    /// The format of bodies, both ways. The default is CBOR.
    pub fn codec(mut self, codec: impl CoolCodec) -> Self {
        self.codec = Some(Box::new(codec));
        self
    }

    /// Seals every request, and accepts only sealed replies.
    pub fn envelope(mut self, envelope: impl Envelope) -> Self {
        let envelope = Arc::new(envelope);
        self.envelope = Some(Box::new(move |request| {
            let (sent, envelope) = (envelope.seal(request)?, envelope.clone());
            Ok(Box::new(move |reply| envelope.open(&sent, reply)))
        }));
        self
    }

    /// Sends this header with every request.
    pub fn header(mut self, name: &str, value: &str) -> Self {
        self.headers = self.headers.and_then(|mut headers| {
            headers.extend([header(name, value).map_err(Error::Request)?]);
            Ok(headers)
        });
        self
    }

    /// Asks `source` for headers before every request, as for a token that expires.
    pub fn headers<F>(mut self, source: impl Fn() -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<HeaderMap, BoxError>> + Send + 'static,
    {
        self.header_source = Some(Box::new(move || Box::pin(source())));
        self
    }

    /// The most bytes in a reply, or in one item of a sequence. The default is 64 MiB.
    pub fn max_reply(mut self, bytes: usize) -> Self {
        self.max_reply = bytes;
        self
    }

    /// The client, unless the URL or a header is unfit.
    pub fn build(self) -> Result<Client, Error> {
        let no_codec = || Error::Request("give the builder a codec".to_owned());
        let base = base(&self.base_url).map_err(Error::Request)?;
        let settings = Settings {
            headers: self.headers?,
            codec: self.codec.or_else(usual_codec).ok_or_else(no_codec)?,
            http: self.http.map_or_else(|| usual_http(&base), Ok)?,
            base,
            envelope: self.envelope,
            header_source: self.header_source,
            max_reply: self.max_reply,
        };
        Ok(Connection(Arc::new(settings)).into())
    }
}

/// Neither a message nor `Debug` shows the value, which may be a secret.
pub(super) fn header(name: &str, value: &str) -> Result<(HeaderName, HeaderValue), String> {
    let unfit = |part| format!("HTTP does not allow the {part} of `{}`", excerpt(name));
    let mut value = HeaderValue::try_from(value).map_err(|_| unfit("value"))?;
    value.set_sensitive(true);
    Ok((name.try_into().map_err(|_| unfit("name"))?, value))
}

fn base(text: &str) -> Result<Url, String> {
    let url = Url::parse(text).map_err(|error| format!("the base URL is not one: {error}"))?;
    if !matches!(url.scheme(), "http" | "https") {
        Err("the base URL must start with `http://` or `https://`".to_owned())
    } else if url.query().or(url.fragment()).is_some() {
        Err("the base URL must have no query or fragment".to_owned())
    } else {
        Ok(url)
    }
}

fn usual_codec() -> Option<Box<dyn Codec>> {
    cfg_select! {
        feature = "cbor" => Some(Box::new(crate::CborCodec)),
        feature = "json" => Some(Box::new(crate::JsonCodec)),
        _ => None,
    }
}

fn usual_http(_base: &Url) -> Result<reqwest::Client, Error> {
    // Webhooks turn on reqwest's rustls, which then panics unless it is told whose cryptography to use.
    #[cfg(feature = "webhooks")]
    let builder = crate::events::webhook::with_tls(_base)
        .map_err(|error| Error::Request(format!("cannot set up TLS: {error}")))?;
    #[cfg(not(feature = "webhooks"))]
    let builder = reqwest::Client::builder();
    let builder = builder
        .redirect(reqwest::redirect::Policy::none())
        .read_timeout(Duration::from_secs(60));
    builder.build().map_err(Error::Transport)
}
