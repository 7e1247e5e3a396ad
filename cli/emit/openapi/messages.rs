//! Bodies, headers and responses.

use super::components::{Components, Section};
use super::json::{Json, map};
use super::values::{array, record, text};
use crate::explain::{Body, Status};
use crate::markdown::visible;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Header {
    ETag,
    Location,
    Link,
    RetryAfter,
    CacheControl,
    Replayed,
    RequestId,
}

#[derive(Clone, Copy)]
pub enum Condition {
    IfMatch,
    IfNoneMatch,
    IdempotencyKey,
}

/// What an operation answers when it succeeds.
#[derive(Default)]
pub struct Success {
    /// Operations that name the same share one response.
    pub shared_as: Option<String>,
    pub body: Option<Json>,
    /// One item of the body, if that can be streamed.
    pub item: Option<Json>,
    pub headers: Vec<Header>,
}

/// The codes of the errors with a status.
fn codes(status: u16) -> &'static [&'static str] {
    match status {
        400 => &["BAD_REQUEST", "CODEC_ERROR"],
        401 => &["UNAUTHORIZED"],
        403 => &["FORBIDDEN"],
        404 => &["NOT_FOUND"],
        406 => &["NOT_ACCEPTABLE"],
        408 => &["REQUEST_TIMEOUT"],
        409 => &["CONFLICT"],
        412 => &["PRECONDITION_FAILED"],
        413 => &["PAYLOAD_TOO_LARGE"],
        415 => &["UNSUPPORTED_MEDIA_TYPE"],
        422 => &["VALIDATION_ERROR"],
        429 => &["TOO_MANY_REQUESTS"],
        500 => &["DATABASE_ERROR", "INTERNAL_ERROR"],
        503 => &["UNAVAILABLE"],
        _ => &[],
    }
}

/// For the statuses that mean the same on every route, and so are explained once.
fn usual_reason(status: u16) -> Option<&'static str> {
    Some(match status {
        400 => "a path, query, header or body is not understood, or is past a limit",
        406 => "no codec suits Accept",
        408 => "the body does not arrive in time",
        413 => "the body is too large",
        415 => "no codec suits Content-Type",
        500 => "the server or the database fails",
        503 => "the database does not answer in time",
        _ => return None,
    })
}

impl Components<'_> {
    fn content(schema: Json) -> Json {
        map! {
            "application/json": map! { "schema": schema.clone() },
            "application/cbor": map! { "schema": schema },
            "application/cose": map! {},
        }
    }

    /// `schema` by reference, so that it is not repeated for each media type.
    pub fn named(&mut self, name: String, schema: Json) -> Json {
        match schema.get("$ref") {
            Some(_) => schema,
            None => self.refer(Section::Schemas, name, move |_| schema),
        }
    }

    pub fn request_body(schema: Json, required: bool) -> Json {
        map! { "required": required, "content": Self::content(schema) }
    }

    pub fn condition(&mut self, condition: Condition) -> Json {
        let (name, description) = match condition {
            Condition::IfMatch => (
                "If-Match",
                "An `ETag` of the row: it must not have changed.",
            ),
            Condition::IfNoneMatch => ("If-None-Match", "An `ETag` that the caller has."),
            Condition::IdempotencyKey => (
                "Idempotency-Key",
                "The request runs once, however often a signed-in caller sends it within a day.",
            ),
        };
        let schema = match condition {
            Condition::IdempotencyKey => text().with("minLength", 1).with("maxLength", 255),
            Condition::IfMatch | Condition::IfNoneMatch => text(),
        };
        self.refer(Section::Parameters, name, move |_| {
            map! { "name": name, "in": "header", "description": description, "schema": schema }
        })
    }

    fn headers(&mut self, headers: &[Header]) -> Json {
        let all = headers.iter().chain(&[Header::RequestId]);
        Json::map(all.map(|header| {
            let (name, description) = match header {
                Header::ETag => ("ETag", "For `If-Match` and `If-None-Match`."),
                Header::Location => ("Location", "The new row, if the caller may read it."),
                Header::Link => ("Link", "`<..>; rel=\"next\"`, if more rows follow."),
                Header::RetryAfter => ("Retry-After", "Seconds to wait, if trying again can help."),
                Header::CacheControl => (
                    "Cache-Control",
                    "`x-cratestack-cache-control`, made private for a known caller, or else `private, no-cache`.",
                ),
                Header::Replayed => ("Idempotent-Replayed", "`true` if this is an earlier reply."),
                Header::RequestId => ("x-request-id", "Names the request in the server's log."),
            };
            let is_certain = matches!(header, Header::RequestId);
            let reference = self.refer(Section::Headers, name, move |_| {
                map! { "description": description, "required": is_certain, "schema": text() }
            });
            (name, reference)
        }))
    }

    /// Without a status, any error.
    pub fn failure(&mut self, status: Option<u16>) -> Json {
        let name = status.map_or("Error".to_owned(), |status| status.to_string());
        self.refer(Section::Responses, name, move |components| {
            let mut schema = components.refer(Section::Schemas, "cratestack.Error", |_| {
                let detail = record([("field", text()), ("message", text())]);
                let details = array(detail).with("type", ["array", "null"]);
                record([("code", text()), ("message", text()), ("details", details)])
            });
            let codes = status.map(codes).unwrap_or_default();
            if !codes.is_empty() {
                let code = map! { "enum": Json::list(codes.iter().copied()) };
                schema = map! { "allOf": [schema], "properties": map! { "code": code } };
            }
            let waits = matches!(status, Some(409 | 429 | 503)).then_some(Header::RetryAfter);
            map! {
                "description": status.and_then(usual_reason).unwrap_or("a failure"),
                "headers": components.headers(waits.as_slice()),
                "content": Self::content(schema),
            }
        })
    }

    pub fn response(&mut self, status: &Status, success: &Success) -> Json {
        // Which attribute chose a status is for the schema's author, not for its callers.
        let reasons = status.reasons.iter();
        let reasons = reasons.filter_map(|reason| reason.split(" (override: ").next());
        let description = reasons.map(visible).collect::<Vec<_>>().join("; ");
        if status.code >= 400 {
            let failure = self.failure(Some(status.code));
            let is_particular = usual_reason(status.code).is_none();
            return failure.with_some("description", is_particular.then_some(description));
        }
        let body = (success.body.clone()).filter(|_| status.body != Body::Never);
        let content = body.map(|schema| {
            let items = success.item.clone().map(|item| map! { "schema": item });
            Self::content(schema).with_some("application/cbor-seq", items)
        });
        let (name, headers) = match (status.code, &content) {
            (304, _) => (Some("Unchanged".to_owned()), &[Header::ETag][..]),
            (_, None) if success.headers.contains(&Header::Replayed) => {
                (Some("EmptyOrReplayed".to_owned()), &[Header::Replayed][..])
            }
            (_, None) => (Some("Empty".to_owned()), &[][..]),
            _ => (success.shared_as.clone(), &success.headers[..]),
        };
        let response = map! { "description": "a success", "headers": self.headers(headers) }
            .with_some("content", content);
        match name {
            Some(name) => self.refer(Section::Responses, name, move |_| response),
            None => response,
        }
        .with("description", description)
    }
}
