//! A blog: the generated API, three procedures, and bearer tokens.

mod caller;
mod procedures;

use blog_schema::CrateStack;
use cratestack::axum::Router;
use cratestack::axum::http::request::Parts;
use cratestack::sqlx::PgPool;
use cratestack::{CborCodec, JsonCodec};

pub fn app(pool: PgPool) -> Router {
    let cool = CrateStack::builder(pool.clone())
        .codec(CborCodec)
        .codec(JsonCodec)
        .context(move |head: &Parts| {
            caller::identify(pool.clone(), head.headers.get("authorization").cloned())
        })
        .procedures(procedures::Blog)
        .build();
    Router::new().nest("/api", blog_schema::routes(cool))
}
