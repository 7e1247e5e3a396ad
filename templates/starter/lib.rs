//! The generated API, with its procedures and a way to tell who is calling.

mod caller;
mod procedures;

use std::env;
use std::error::Error;
use std::time::Duration;

use cratestack_schema::cratestack::axum::Router;
use cratestack_schema::cratestack::axum::http::header::AUTHORIZATION;
use cratestack_schema::cratestack::axum::http::request::Parts;
use cratestack_schema::cratestack::sqlx::postgres::PgPoolOptions;
use cratestack_schema::cratestack::{CborCodec, JsonCodec, migrate};
use cratestack_schema::{CrateStack, routes};

/// Brings the database up to date, and returns the routes.
pub async fn app(database_url: &str) -> Result<Router, Box<dyn Error>> {
    // Queries of your own, as in `caller`, would otherwise wait 30 s for a connection.
    let options = PgPoolOptions::new().acquire_timeout(Duration::from_secs(2));
    let pool = options.connect(database_url).await?;
    let beside_the_sources = concat!(env!("CARGO_MANIFEST_DIR"), "/migrations");
    let migrations = env::var_os("MIGRATIONS").unwrap_or(beside_the_sources.into());
    migrate::apply(&pool, migrations).await?;

    let cool = CrateStack::builder(pool.clone())
        .codec(JsonCodec)
        .codec(CborCodec)
        .context(move |head: &Parts| {
            caller::identify(pool.clone(), head.headers.get(AUTHORIZATION).cloned())
        })
        .procedures(procedures::Procedures)
        .build();
    Ok(Router::new().nest("/api", routes(cool)))
}
