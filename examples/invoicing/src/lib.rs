//! Invoicing, whose rules are all in the schema. The host only says who is calling, and hears of
//! the invoices that are sent.

use cratestack::axum::Router;
use cratestack::axum::http::request::Parts;
use cratestack::sqlx::{self, PgPool};
use cratestack::{CborCodec, CoolContext, CoolError, JsonCodec};
use invoicing_schema::events::{self, Events};
use invoicing_schema::{Auth, CrateStack, Invoice, Role};

pub fn build(pool: PgPool) -> CrateStack {
    CrateStack::builder(pool.clone())
        .codec(JsonCodec)
        .codec(CborCodec)
        .context(move |head: &Parts| {
            let header = head.headers.get("authorization");
            identify(
                pool.clone(),
                header.and_then(|it| it.to_str().ok()).map(str::to_owned),
            )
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

async fn identify(pool: PgPool, header: Option<String>) -> Result<CoolContext, CoolError> {
    let Some(header) = header else {
        return Ok(CoolContext::anonymous());
    };
    let token = header
        .strip_prefix("Bearer ")
        .and_then(|it| it.parse::<cratestack::Uuid>().ok());
    let query =
        sqlx::query_as("SELECT id, role = 'Accounts' FROM users WHERE token = $1").bind(token);
    match query.fetch_optional(&pool).await? {
        Some((id, true)) => Ok(Auth {
            id,
            role: Role::Accounts,
        }
        .into()),
        Some((id, false)) => Ok(Auth {
            id,
            role: Role::Sales,
        }
        .into()),
        None => Err(CoolError::Unauthorized("nobody has this token".to_owned())),
    }
}
