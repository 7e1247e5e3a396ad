//! What a handler answers, before it is encoded.

use axum::http::header::RETRY_AFTER;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::Response;
use serde::{Serialize, Serializer};

use super::sequence::Pieces;
use crate::engine::{Groups, Rows};
use crate::schema::Kind;
use crate::wire::Encoded;
use crate::{CoolError, CoolErrorResponse, PageInfo, Value};

pub(super) struct Reply {
    pub status: StatusCode,
    pub headers: Box<HeaderMap>,
    pub content: Option<Box<Content>>,
}

pub(super) enum Content {
    Body(Body),
    Written(Written),
    Stream(Pieces),
}

/// A body in one codec.
pub(super) struct Written {
    pub media_type: HeaderValue,
    pub bytes: Vec<u8>,
    /// That of the row, if it is one row.
    pub version: Option<String>,
}

pub(super) enum Body {
    Error(CoolErrorResponse),
    /// The first and only row.
    Row(Rows),
    List(Rows),
    Page(Rows, i64, PageInfo),
    Groups(Groups),
    /// The rows that each part of a batch wrote, one for each item.
    Batch(Vec<(&'static str, Option<Rows>)>),
    Result(Kind, Value),
}

impl Reply {
    pub fn empty(status: StatusCode) -> Self {
        Self {
            status,
            headers: Box::default(),
            content: None,
        }
    }

    pub fn ok(body: Body) -> Self {
        Self {
            content: Some(Box::new(Content::Body(body))),
            ..Self::empty(StatusCode::OK)
        }
    }

    /// A failure of HTTP's own, whose code is the name of its status.
    pub fn refusal(status: StatusCode, message: String) -> Self {
        let code = match status {
            StatusCode::PAYLOAD_TOO_LARGE => "PAYLOAD_TOO_LARGE".to_owned(),
            _ => status
                .canonical_reason()
                .unwrap_or_default()
                .to_ascii_uppercase()
                .replace(' ', "_"),
        };
        Self {
            status,
            ..Self::ok(Body::Error(CoolErrorResponse {
                code,
                message,
                details: None,
            }))
        }
    }

    /// A 500 whose cause has been logged.
    pub fn failure() -> Self {
        let error = CoolError::Internal(String::new());
        Self {
            status: StatusCode::INTERNAL_SERVER_ERROR,
            ..Self::ok(Body::Error(error.to_response()))
        }
    }

    pub fn into_response(self, body: axum::body::Body) -> Response {
        let mut response = Response::new(body);
        (*response.status_mut(), *response.headers_mut()) = (self.status, *self.headers);
        response
    }

    /// A value that no header can hold is left out.
    pub fn with(mut self, name: HeaderName, value: &str) -> Self {
        if let Ok(value) = HeaderValue::from_str(value) {
            self.headers.insert(name, value);
        }
        self
    }

    pub fn with_some(self, name: HeaderName, value: Option<&str>) -> Self {
        match value {
            Some(value) => self.with(name, value),
            None => self,
        }
    }
}

impl From<CoolError> for Reply {
    fn from(error: CoolError) -> Self {
        let status =
            StatusCode::from_u16(error.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        if status == StatusCode::INTERNAL_SERVER_ERROR {
            tracing::error!(%error, "a request failed");
        }
        let reply = Self {
            status,
            ..Self::ok(Body::Error(error.to_response()))
        };
        match error {
            CoolError::RateLimited(wait) => {
                reply.with(RETRY_AFTER, &wait.as_secs_f64().ceil().max(1.0).to_string())
            }
            CoolError::Unavailable(_) => reply.with(RETRY_AFTER, "1"),
            _ => reply,
        }
    }
}

#[cfg(feature = "json")]
impl Body {
    /// What [`crate::JsonCodec`] makes of it.
    pub fn to_json(&self) -> serde_json::Result<Vec<u8>> {
        let mut json = Vec::with_capacity(1000);
        match self {
            Self::Row(rows) => rows.get(0).write_json(&mut json)?,
            Self::List(rows) => rows.write_json(&mut json)?,
            Self::Page(rows, total, info) => {
                json.extend(br#"{"items":"#);
                rows.write_json(&mut json)?;
                json.extend(br#","totalCount":"#);
                serde_json::to_writer(&mut json, total)?;
                json.extend(br#","pageInfo":"#);
                serde_json::to_writer(&mut json, &crate::typed::Convert::to_value(info))?;
                json.push(b'}');
            }
            other => serde_json::to_writer(&mut json, other)?,
        }
        Ok(json)
    }
}

impl Serialize for Body {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Error(error) => error.serialize(serializer),
            Self::Row(rows) => rows.get(0).serialize(serializer),
            Self::List(rows) => rows.serialize(serializer),
            Self::Page(rows, total, info) => info.serialize_page(rows, *total, serializer),
            Self::Groups(groups) => groups.serialize(serializer),
            Self::Batch(parts) => serializer.collect_map(parts.iter().map(|(name, items)| {
                let rows = items
                    .iter()
                    .flat_map(Rows::iter)
                    .map(|row| Some(row).filter(|row| row.is_readable()));
                (name, rows.collect::<Vec<_>>())
            })),
            Self::Result(kind, value) => Encoded::reply(*kind, value).serialize(serializer),
        }
    }
}
