use std::fmt;
use std::time::Duration;

use http::header::RETRY_AFTER;
use http::{HeaderMap, Response};

use super::BoxError;
use crate::error::excerpt;
use crate::{CoolError, FieldError, Value};

/// Why a call failed.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// The server, or a proxy before it, answered with a status that is no success.
    Status(Box<Failure>),
    /// The same under an envelope that does not vouch for the answer, so anyone on the way could
    /// have made it up. A server answers so when it cannot open a request.
    Unsealed(Box<Failure>),
    /// There was no answer, or it broke off. A write may or may not have happened.
    Transport(reqwest::Error),
    /// The call cannot be made as it is. Nothing was sent.
    Request(String),
    /// The header source failed. Nothing was sent.
    Headers(BoxError),
    /// The answer claims success, but cannot be read or trusted.
    Reply(String),
}

/// An answer whose status is no success.
#[derive(Debug)]
#[non_exhaustive]
pub struct Failure {
    /// Such as 404.
    pub status: u16,
    /// Such as `NOT_FOUND`. If the body gives none, it is the name of the status.
    pub code: String,
    /// For people. If the body gives none, it is the start of the body.
    pub message: String,
    /// For a `VALIDATION_ERROR`, a list of `{field, message}`.
    pub details: Option<Value>,
    /// With `x-request-id`, for finding the request in the server's log.
    pub headers: HeaderMap,
}

impl Failure {
    /// `decoded` is the body, if it is in a format that is known.
    pub(super) fn new(reply: Response<Vec<u8>>, decoded: Option<Value>) -> Box<Self> {
        let (head, body) = reply.into_parts();
        let entry = |name| decoded.as_ref()?.get(name).filter(|it| !it.is_null());
        let text = |name| Some(entry(name)?.as_str()?.to_owned());
        let status_name = || {
            let reason = head.status.canonical_reason().unwrap_or("unknown");
            reason.to_ascii_uppercase().replace(' ', "_")
        };
        let start = || {
            let text = String::from_utf8_lossy(&body);
            let words: Vec<_> = text.split_whitespace().take(80).collect();
            excerpt(&words.join(" "))
        };
        Box::new(Self {
            status: head.status.as_u16(),
            code: text("code").unwrap_or_else(status_name),
            message: text("message").unwrap_or_else(start),
            details: entry("details").cloned(),
            headers: head.headers,
        })
    }
}

impl Error {
    fn failure(&self) -> Option<&Failure> {
        match self {
            Self::Status(failure) => Some(failure),
            _ => None,
        }
    }

    /// The HTTP status of an [`Error::Status`].
    pub fn status(&self) -> Option<u16> {
        Some(self.failure()?.status)
    }

    /// Its code, such as `NOT_FOUND`.
    pub fn code(&self) -> Option<&str> {
        Some(&self.failure()?.code)
    }

    /// Its details.
    pub fn details(&self) -> Option<&Value> {
        self.failure()?.details.as_ref()
    }

    /// What its details say is wrong with each field.
    pub fn fields(&self) -> Vec<FieldError> {
        let read = |detail: &Value| {
            let [field, message] = ["field", "message"].map(|name| detail.get(name)?.as_str());
            Some(FieldError::new(field?, message?))
        };
        let details = self.details().and_then(Value::as_list).unwrap_or_default();
        details.iter().filter_map(read).collect()
    }

    /// How long it asks the caller to wait, if it gives that in seconds.
    pub fn retry_after(&self) -> Option<Duration> {
        let seconds = self.failure()?.headers.get(RETRY_AFTER)?.to_str().ok()?;
        seconds.parse().ok().map(Duration::from_secs)
    }

    pub(super) fn unreadable(cause: impl fmt::Display) -> Self {
        Self::Reply(cause.to_string())
    }
}

/// For reading a [`View`](crate::View) or a [`Group`](super::Group) of a reply.
impl From<CoolError> for Error {
    fn from(error: CoolError) -> Self {
        Self::unreadable(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} {}", self.status, self.code)?;
        match self.message.as_str() {
            "" => Ok(()),
            message => write!(formatter, ": {message}"),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Status(failure) => failure.fmt(formatter),
            Self::Unsealed(failure) => write!(formatter, "an unsealed reply says {failure}"),
            Self::Transport(_) => formatter.write_str("no whole reply came from the server"),
            Self::Request(cause) => write!(formatter, "cannot make the request: {cause}"),
            Self::Headers(_) => formatter.write_str("the header source failed"),
            Self::Reply(cause) => write!(formatter, "cannot use the reply: {cause}"),
        }
    }
}

impl std::error::Error for Error {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            Self::Transport(error) => Some(error),
            Self::Headers(error) => Some(error.as_ref()),
            _ => None,
        }
    }
}
