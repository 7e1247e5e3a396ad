//! Invoicing, whose rules are all in the schema. The host only says who is calling, and hears of
//! the invoices that are sent.

use cratestack::axum::Router;
use cratestack::axum::http::HeaderValue;
use cratestack::axum::http::request::Parts;
use cratestack::sqlx::{self, PgPool};
use cratestack::{CborCodec, CoolContext, CoolError, JsonCodec, Uuid};
use invoicing_schema::events::{self, Events};
use invoicing_schema::{Auth, CrateStack, Invoice, User};

pub fn build(pool: PgPool) -> CrateStack {
    CrateStack::builder(pool.clone())
        .codec(JsonCodec)
        .codec(CborCodec)
        .context(move |head: &Parts| {
            identify(pool.clone(), head.headers.get("authorization").cloned())
        })
        .build()
}

pub fn router(cool: CrateStack) -> Router {
    Router::new().nest("/api", invoicing_schema::routes(cool))
}

/// Hands each invoice to `deliver` once its `send` has committed.
pub fn mailroom(
    cool: &CrateStack,
    deliver: impl Fn(Invoice) + Send + Sync + 'static,
) -> Events<CrateStack> {
    cool.events()
        .subscribe("mailroom", [events::invoice::SEND], move |_, event| {
            deliver(event.row);
            async { Ok(()) }
        })
}

async fn identify(pool: PgPool, header: Option<HeaderValue>) -> Result<CoolContext, CoolError> {
    let Some(header) = header else {
        return Ok(CoolContext::anonymous());
    };
    let token =
        (header.to_str().ok()).and_then(|text| text.strip_prefix("Bearer ")?.parse::<Uuid>().ok());
    let query = sqlx::query_as("SELECT * FROM users WHERE token = $1").bind(token);
    match query.fetch_optional(&pool).await? {
        Some(User { id, role, .. }) => Ok(Auth { id, role }.into()),
        None => Err(CoolError::Unauthorized("nobody has this token".to_owned())),
    }
}
