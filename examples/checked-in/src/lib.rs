//! A help desk. Its generated crate is checked in, and the build fails if that has drifted.

pub mod bearer;
pub mod subscribers;

use cratestack::axum::http::request::Parts;
use cratestack::sqlx::PgPool;
use cratestack::{CborCodec, JsonCodec};
use cratestack_schema::CrateStack;

pub fn stack(pool: PgPool, tokens: bearer::Verifier) -> CrateStack {
    CrateStack::builder(pool)
        .codec(JsonCodec)
        .codec(CborCodec)
        .context(move |head: &Parts| std::future::ready(tokens.context(head)))
        .build()
}
