//! Who may keep a reply. What one caller may read must never reach another through a shared cache.

use axum::http::header::{CACHE_CONTROL, VARY};
use axum::http::{HeaderMap, HeaderValue};

use crate::CoolContext;

/// `headers` hold the schema's own `Cache-Control`, if it has one for this reply.
pub(super) fn restrict(headers: &mut HeaderMap, ctx: &CoolContext, is_sealed: bool) {
    let mut vary = "Accept";
    let policy = match headers.get(CACHE_CONTROL) {
        // A sealed reply answers one request and no other.
        _ if is_sealed => HeaderValue::from_static("private, no-store"),
        None => HeaderValue::from_static("private, no-cache"),
        Some(asked) => {
            // A copy that is used unasked must not outlast signing in or out.
            vary = "Accept, Authorization, Cookie";
            let text = asked.to_str().unwrap_or_default();
            if !ctx.is_authenticated() && directives(text).any(is_for_shared_caches) {
                asked.clone()
            } else {
                private(text)
            }
        }
    };
    headers.insert(CACHE_CONTROL, policy);
    headers.append(VARY, HeaderValue::from_static(vary));
}

/// A comma in quotes, as in `private="a, b"`, separates nothing.
fn directives(policy: &str) -> impl Iterator<Item = &str> {
    let mut is_quoted = false;
    let pieces = policy.split(move |character| {
        is_quoted ^= character == '"';
        character == ',' && !is_quoted
    });
    pieces.map(str::trim).filter(|piece| !piece.is_empty())
}

fn is_named(directive: &str, name: &str) -> bool {
    let given = directive.split('=').next().unwrap_or_default();
    given.trim().eq_ignore_ascii_case(name)
}

fn is_for_shared_caches(directive: &str) -> bool {
    is_named(directive, "public") || is_named(directive, "s-maxage")
}

fn private(policy: &str) -> HeaderValue {
    let kept =
        directives(policy).filter(|it| !is_for_shared_caches(it) && !is_named(it, "private"));
    let all: Vec<_> = std::iter::once("private").chain(kept).collect();
    HeaderValue::try_from(all.join(", ")).unwrap_or(HeaderValue::from_static("private, no-cache"))
}
