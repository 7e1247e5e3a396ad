//! The way of one request: headers, codec, envelope, HTTP; and back.

use http::header::{ACCEPT, CONTENT_TYPE, IF_NONE_MATCH};
use http::{HeaderMap, HeaderValue, Request, Response, StatusCode};

#[cfg(feature = "cbor")]
use super::connection::Codec;
use super::connection::Open;
use super::draft::Draft;
use super::{Error, Failure, Reply};
use crate::error::excerpt;
use crate::value::{DEEPEST, json};
use crate::{CoolError, Value};

impl Draft {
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
