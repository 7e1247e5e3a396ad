//! Lets the pages of the listed origins, and of no others, use the routes.

use axum::http::header::{
    ACCESS_CONTROL_ALLOW_CREDENTIALS, ACCESS_CONTROL_ALLOW_HEADERS, ACCESS_CONTROL_ALLOW_METHODS,
    ACCESS_CONTROL_ALLOW_ORIGIN, ACCESS_CONTROL_EXPOSE_HEADERS, ACCESS_CONTROL_MAX_AGE,
    ACCESS_CONTROL_REQUEST_HEADERS, ACCESS_CONTROL_REQUEST_METHOD, ORIGIN, VARY,
};
use axum::http::request::Parts;
use axum::http::{HeaderMap, HeaderValue, Method, StatusCode};

use super::dispatch;
use super::reply::Reply;
use crate::schema::Route;

const EXPOSED: &str =
    "Allow, ETag, Idempotent-Replayed, Link, Location, Retry-After, cose-message, x-request-id";

#[derive(Default)]
pub(crate) struct Origins(pub Vec<String>);

impl Origins {
    fn listed<'a>(&self, head: &'a Parts) -> Option<&'a HeaderValue> {
        let origin = head.headers.get(ORIGIN)?;
        // Any sandboxed page can have the origin `null`.
        (self.0.iter().any(|listed| listed == origin) && origin != "null").then_some(origin)
    }

    /// Comes before the caller is known, as a browser sends no credentials with it.
    pub(super) fn preflight(&self, head: &Parts, routes: &[&Route]) -> Option<Reply> {
        if head.method != Method::OPTIONS {
            return None;
        }
        self.listed(head)?;
        let asked = head.headers.get(ACCESS_CONTROL_REQUEST_METHOD)?;
        // For an unknown route the page gets to see the 404.
        let methods = match routes {
            [] => asked.to_str().ok()?.to_owned(),
            _ => dispatch::methods(routes),
        };
        let mut reply = Reply::empty(StatusCode::NO_CONTENT)
            .with(ACCESS_CONTROL_ALLOW_METHODS, &methods)
            .with(ACCESS_CONTROL_MAX_AGE, "7200")
            .with(
                VARY,
                "Access-Control-Request-Method, Access-Control-Request-Headers",
            );
        // Which headers the host reads is unknown here, and the origin is trusted.
        for names in head.headers.get_all(ACCESS_CONTROL_REQUEST_HEADERS) {
            let headers = &mut reply.headers;
            headers.append(ACCESS_CONTROL_ALLOW_HEADERS, names.clone());
        }
        Some(reply)
    }

    pub(super) fn allow(&self, head: &Parts, reply: &mut HeaderMap) {
        if self.0.is_empty() {
            return;
        }
        let fixed = HeaderValue::from_static;
        reply.append(VARY, fixed("Origin"));
        if let Some(origin) = self.listed(head) {
            reply.insert(ACCESS_CONTROL_ALLOW_ORIGIN, origin.clone());
            reply.insert(ACCESS_CONTROL_ALLOW_CREDENTIALS, fixed("true"));
            reply.insert(ACCESS_CONTROL_EXPOSE_HEADERS, fixed(EXPOSED));
        }
    }
}
