//! The one error type, and its form on the wire.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use crate::Value;

/// Why an operation failed. The text of a 4xx variant is shown to the caller; that of `Internal`
/// and `Database` only goes to `tracing`.
#[derive(Debug)]
#[non_exhaustive]
pub enum CoolError {
    /// 400
    BadRequest(String),
    /// 401
    Unauthorized(String),
    /// 403
    Forbidden(String),
    /// 404: missing, or hidden from this caller.
    NotFound(String),
    /// 409
    Conflict(String),
    /// 422, about the request as a whole.
    Validation(String),
    /// 422, with everything that is wrong with the fields.
    Fields(Vec<FieldError>),
    /// 400: a body that does not parse.
    Codec(String),
    /// 412
    PreconditionFailed(String),
    /// 429, with how long to wait.
    RateLimited(Duration),
    /// 501
    NotImplemented(String),
    /// 503: trying again later may work.
    Unavailable(String),
    /// 500; or 409 for a transaction that lost a race, and 503 for one that a migration overtook.
    #[cfg(feature = "server")]
    Database(sqlx::Error),
    /// 500
    Internal(String),
    /// 500: an ORM write was made and stands, but its row holds an older value that the model's
    /// struct cannot, such as a timestamp of `infinity`. Do not repeat the write.
    WrittenButUnreadable(String),
}

/// One thing that is wrong with one field.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldError {
    /// As the wire spells it, with its path if it is nested: `lines[2].amount`.
    pub field: String,
    /// What is wrong.
    pub message: String,
}

impl FieldError {
    /// Says that `field` is wrong.
    pub fn new(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self {
            field: field.into(),
            message: message.into(),
        }
    }
}

/// The body of a failed request. A host's own routes and layers can answer with one too.
#[derive(Clone, Debug, PartialEq)]
#[allow(clippy::exhaustive_structs, reason = "hosts construct it")]
pub struct CoolErrorResponse {
    /// Such as `NOT_FOUND`.
    pub code: String,
    /// For people.
    pub message: String,
    /// For a `VALIDATION_ERROR`, a list of `{field, message}`.
    pub details: Option<Value>,
}

impl CoolError {
    /// A 422 about one field.
    pub fn field(field: impl Into<String>, message: impl Into<String>) -> Self {
        Self::Fields(vec![FieldError::new(field, message)])
    }

    /// The HTTP status.
    pub fn status(&self) -> u16 {
        self.class().0
    }

    /// The `code` of the reply.
    pub fn code(&self) -> &'static str {
        self.class().1
    }

    fn class(&self) -> (u16, &'static str) {
        match self {
            Self::BadRequest(_) => (400, "BAD_REQUEST"),
            Self::Codec(_) => (400, "CODEC_ERROR"),
            Self::Unauthorized(_) => (401, "UNAUTHORIZED"),
            Self::Forbidden(_) => (403, "FORBIDDEN"),
            Self::NotFound(_) => (404, "NOT_FOUND"),
            Self::Conflict(_) => (409, "CONFLICT"),
            Self::PreconditionFailed(_) => (412, "PRECONDITION_FAILED"),
            Self::Validation(_) | Self::Fields(_) => (422, "VALIDATION_ERROR"),
            Self::RateLimited(_) => (429, "TOO_MANY_REQUESTS"),
            #[cfg(feature = "server")]
            Self::Database(_) if self.is_stale() => (503, "UNAVAILABLE"),
            #[cfg(feature = "server")]
            Self::Database(_) if self.lost_a_race() => (409, "CONFLICT"),
            #[cfg(feature = "server")]
            Self::Database(_) => (500, "DATABASE_ERROR"),
            Self::Internal(_) | Self::WrittenButUnreadable(_) => (500, "INTERNAL_ERROR"),
            Self::NotImplemented(_) => (501, "NOT_IMPLEMENTED"),
            Self::Unavailable(_) => (503, "UNAVAILABLE"),
        }
    }

    /// What a caller may be told.
    pub fn to_response(&self) -> CoolErrorResponse {
        let message = match self {
            #[cfg(feature = "server")]
            Self::Database(_) if self.is_stale() => {
                "the database changed under this request; try again".to_owned()
            }
            #[cfg(feature = "server")]
            Self::Database(_) if self.lost_a_race() => {
                "another request changed the same rows; try again".to_owned()
            }
            _ if self.status() == 500 => "the server failed to handle this request".to_owned(),
            _ => self.to_string(),
        };
        let detail = |error: &FieldError| {
            Value::map([("field", &*error.field), ("message", &*error.message)])
        };
        let details = match self {
            Self::Fields(errors) => Some(errors.iter().map(detail).collect()),
            Self::Validation(_) => Some(Value::List(Vec::new())),
            _ => None,
        };
        CoolErrorResponse {
            code: self.code().to_owned(),
            message,
            details,
        }
    }

    /// The same error, said of one item of a larger request.
    #[cfg(feature = "server")]
    pub(crate) fn within(mut self, item: &str) -> Self {
        match &mut self {
            Self::Fields(errors) => errors
                .iter_mut()
                .for_each(|error| error.field = format!("{item}.{}", error.field)),
            Self::Validation(message) => return Self::field(item, std::mem::take(message)),
            Self::BadRequest(message)
            | Self::Unauthorized(message)
            | Self::Forbidden(message)
            | Self::NotFound(message)
            | Self::Conflict(message)
            | Self::PreconditionFailed(message) => *message = format!("{item}: {message}"),
            _ => {}
        }
        self
    }
}

impl fmt::Display for CoolError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadRequest(message)
            | Self::Unauthorized(message)
            | Self::Forbidden(message)
            | Self::NotFound(message)
            | Self::Conflict(message)
            | Self::Validation(message)
            | Self::Codec(message)
            | Self::PreconditionFailed(message)
            | Self::NotImplemented(message)
            | Self::Unavailable(message)
            | Self::Internal(message) => formatter.write_str(message),
            Self::WrittenButUnreadable(cause) => {
                write!(
                    formatter,
                    "the write was made, but its row cannot be read: {cause}"
                )
            }
            Self::Fields(errors) => {
                const SHOWN: usize = 5;
                let each = errors
                    .iter()
                    .take(SHOWN)
                    .map(|error| format!("{}: {}", error.field, error.message));
                formatter.write_str(&each.collect::<Vec<_>>().join("; "))?;
                match errors.len().saturating_sub(SHOWN) {
                    0 => Ok(()),
                    more => write!(formatter, "; and {more} more"),
                }
            }
            Self::RateLimited(wait) => {
                write!(
                    formatter,
                    "the rate limit is reached; try again in {} s",
                    wait.as_secs_f64().ceil()
                )
            }
            #[cfg(feature = "server")]
            Self::Database(error) => error.fmt(formatter),
        }
    }
}

impl std::error::Error for CoolError {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        match self {
            #[cfg(feature = "server")]
            Self::Database(error) => Some(error),
            _ => None,
        }
    }
}

impl serde::Serialize for CoolErrorResponse {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        use serde::ser::SerializeMap;
        let mut map = serializer.serialize_map(Some(3))?;
        map.serialize_entry("code", &self.code)?;
        map.serialize_entry("message", &self.message)?;
        map.serialize_entry("details", &self.details)?;
        map.end()
    }
}

impl<'de> serde::Deserialize<'de> for CoolErrorResponse {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut map = BTreeMap::<String, Value>::deserialize(deserializer)?;
        let mut text = |name| match map.remove(name) {
            Some(Value::String(text)) => Ok(text),
            _ => Err(serde::de::Error::missing_field(name)),
        };
        let (code, message) = (text("code")?, text("message")?);
        Ok(Self {
            code,
            message,
            details: map.remove("details").filter(|details| !details.is_null()),
        })
    }
}

/// A caller's text, cut short for use in a message.
pub(crate) fn excerpt(text: &str) -> String {
    const LONGEST: usize = 80;
    let mut shown: String = text
        .chars()
        .take(LONGEST)
        .map(|c| if c.is_control() { '\u{fffd}' } else { c })
        .collect();
    if text.chars().nth(LONGEST).is_some() {
        shown.push('…');
    }
    shown
}
