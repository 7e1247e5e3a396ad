//! The way of one request: headers, codec, envelope, HTTP; and back.

use std::fmt;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use http::header::{ACCEPT, CONTENT_TYPE, IF_NONE_MATCH};
use http::{HeaderMap, HeaderValue, Method, Request, Response, StatusCode};
use url::Url;

use super::values::Body;
use super::{BoxError, Error, Failure, Reply, builder};
use crate::error::excerpt;
use crate::query::print::{self, Parameters};
use crate::value::{DEEPEST, json};
use crate::{CoolCodec, CoolError, Value};

pub(super) type HeaderSource =
    Box<dyn Fn() -> BoxFuture<'static, Result<HeaderMap, BoxError>> + Send + Sync>;
pub(super) type Seal = Box<dyn Fn(&mut Request<Vec<u8>>) -> Result<Open, CoolError> + Send + Sync>;
type Open = Box<dyn FnOnce(&mut Response<Vec<u8>>) -> Result<(), CoolError> + Send>;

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

/// A request that is being put together.
#[derive(Clone)]
pub(super) struct Draft {
    pub connection: Connection,
    pub method: Method,
    /// Below the mount point, and percent-encoded.
    pub path: String,
    pub query: Parameters,
    pub headers: HeaderMap,
    pub body: Option<Body>,
    /// The first reason why it cannot be sent.
    fault: Option<String>,
}

impl Draft {
    pub fn new(connection: &Connection, method: Method, path: &str) -> Self {
        Self {
            connection: connection.clone(),
            method,
            path: path.to_owned(),
            query: Vec::new(),
            headers: HeaderMap::new(),
            body: None,
            fault: None,
        }
    }

    /// Keeps a fault until the request is sent, so that building one never fails.
    pub fn checked<T>(&mut self, outcome: Result<T, String>) -> Option<T> {
        let keep = |fault| self.fault = self.fault.take().or(Some(fault));
        outcome.map_err(keep).ok()
    }

    pub fn refuse(&mut self, fault: &str) {
        self.checked::<()>(Err(fault.to_owned()));
    }

    pub fn header(&mut self, name: &str, value: &str) {
        let header = self.checked(builder::header(name, value));
        self.headers.extend(header);
    }

    /// Replaces the parameter `name`.
    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.query.retain(|(known, _)| known != name);
        self.query.push((name.to_owned(), value.to_string()));
    }

    /// The body of a successful reply, which is null if there is none.
    pub async fn value(&self) -> Result<Reply<Value>, Error> {
        let (head, bytes) = self.bytes().await?.into_parts();
        let codec = &self.connection.0.codec;
        let body = if bytes.is_empty() {
            Value::Null
        } else {
            expect_type(&head.headers, codec.media_type())?;
            codec.read(&bytes).map_err(Error::unreadable)?
        };
        Ok(Reply::new(head, body))
    }

    pub async fn bytes(&self) -> Result<Response<Vec<u8>>, Error> {
        let (response, open) = self.start(self.connection.0.codec.media_type()).await?;
        self.finish(response, open).await
    }

    /// Sends it, and waits for the head of the reply.
    pub async fn start(
        &self,
        accepted: &'static str,
    ) -> Result<(reqwest::Response, Option<Open>), Error> {
        let settings = &*self.connection.0;
        let unsendable = |error: CoolError| Error::Request(error.to_string());
        let (url, target) = self.url().map_err(Error::Request)?;
        let body = self.body.as_ref().map(|body| settings.codec.write(body));
        let mut request = Request::new(body.transpose().map_err(unsendable)?.unwrap_or_default());
        (*request.method_mut(), *request.uri_mut()) = (self.method.clone(), target);

        let headers = request.headers_mut();
        headers.extend(settings.headers.clone());
        if let Some(source) = &settings.header_source {
            headers.extend(source().await.map_err(Error::Headers)?);
        }
        headers.insert(ACCEPT, HeaderValue::from_static(accepted));
        // An envelope names the codec of the reply this way too.
        if self.body.is_some() || settings.envelope.is_some() {
            let media_type = HeaderValue::from_static(settings.codec.media_type());
            headers.insert(CONTENT_TYPE, media_type);
        }
        headers.extend(self.headers.clone());

        let open = settings.envelope.as_ref().map(|seal| seal(&mut request));
        let open = open.transpose().map_err(unsendable)?;
        let (head, body) = request.into_parts();
        let request = settings.http.request(head.method, url);
        let response = request.headers(head.headers).body(body).send().await;
        Ok((response.map_err(Error::Transport)?, open))
    }

    /// Reads the rest of the reply, which is an error unless it is a success.
    pub async fn finish(
        &self,
        mut response: reqwest::Response,
        open: Option<Open>,
    ) -> Result<Response<Vec<u8>>, Error> {
        let mut reply = Response::new(Vec::new());
        *reply.status_mut() = response.status();
        *reply.headers_mut() = std::mem::take(response.headers_mut());
        let is_success = reply.status().is_success()
            || reply.status() == StatusCode::NOT_MODIFIED
                && self.headers.contains_key(IF_NONE_MATCH);
        let read = read_body(response, reply.body_mut(), self.connection.0.max_reply).await;
        // The status of a failure is worth more than what became of its body.
        if is_success {
            read?;
        }
        match open.map_or(Ok(()), |open| open(&mut reply)) {
            Ok(()) if is_success => Ok(reply),
            Ok(()) => Err(Error::Status(self.failure(reply))),
            Err(error) if is_success => Err(Error::unreadable(error)),
            Err(_) => Err(Error::Unsealed(self.failure(reply))),
        }
    }

    /// A server that lacks the client's codec says so in one of its own.
    fn failure(&self, reply: Response<Vec<u8>>) -> Box<Failure> {
        let (codec, bytes) = (&self.connection.0.codec, reply.body());
        let decoded = match media_type(reply.headers()).as_str() {
            given if given == codec.media_type() => codec.read(bytes).ok(),
            "application/json" => json::parse(bytes, DEEPEST).ok(),
            #[cfg(feature = "cbor")]
            "application/cbor" => crate::CborCodec.read(bytes).ok(),
            _ => None,
        };
        Failure::new(reply, decoded)
    }

    /// The whole URL, and what the server will see of it below its mount point.
    fn url(&self) -> Result<(Url, http::Uri), String> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let mut url = self.connection.0.base.clone();
        let mount = url.path().trim_end_matches('/').to_owned();
        let (path, given) = self.path.split_once('?').unwrap_or((&self.path, ""));
        url.set_path(&format!("{mount}{path}"));
        let mut query = vec![given.to_owned(), print::query_string(&self.query)];
        query.retain(|part| !part.is_empty());
        url.set_query((!query.is_empty()).then(|| query.join("&")).as_deref());
        let below = url[url::Position::BeforePath..].strip_prefix(&mount);
        let Some(target) = below.filter(|_| path.starts_with('/') && !has_dot_segment(path)) else {
            return Err(format!(
                "the path `{}` must start with `/`, and have no `.` or `..` in it",
                excerpt(path)
            ));
        };
        let target = target.parse();
        Ok((
            url,
            target.map_err(|error| format!("its URL is unfit: {error}"))?,
        ))
    }
}

/// As URL parsers see them: they drop tabs and line breaks, and take `\` for `/` and `%2e` for `.`.
fn has_dot_segment(path: &str) -> bool {
    let plain = path.replace(['\t', '\n', '\r'], "").to_ascii_lowercase();
    let plain = plain.replace("%2e", ".");
    plain.split(['/', '\\']).any(|it| matches!(it, "." | ".."))
}

async fn read_body(
    mut response: reqwest::Response,
    body: &mut Vec<u8>,
    limit: usize,
) -> Result<(), Error> {
    while let Some(piece) = response.chunk().await.map_err(Error::Transport)? {
        if body.len() + piece.len() > limit {
            return Err(too_large(limit));
        }
        body.extend_from_slice(&piece);
    }
    Ok(())
}

pub(super) fn too_large(limit: usize) -> Error {
    Error::Reply(format!(
        "it is larger than {limit} bytes, which is the client's `max_reply`"
    ))
}

fn media_type(headers: &HeaderMap) -> String {
    let given = headers.get(CONTENT_TYPE).and_then(|it| it.to_str().ok());
    let essence = given.and_then(|given| given.split(';').next());
    essence.unwrap_or_default().trim().to_ascii_lowercase()
}

pub(super) fn expect_type(headers: &HeaderMap, wanted: &str) -> Result<(), Error> {
    let given = media_type(headers);
    if given.eq_ignore_ascii_case(wanted) {
        return Ok(());
    }
    Err(Error::Reply(format!(
        "its `Content-Type` is `{}`, not `{wanted}`",
        excerpt(&given)
    )))
}
