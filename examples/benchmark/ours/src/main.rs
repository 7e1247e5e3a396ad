//! The generated server, with nothing switched off.

use benchmark_schema::{Auth, CrateStack};
use cratestack::axum::http::request::Parts;
use cratestack::sqlx::PgPool;
use cratestack::{CborCodec, CoolContext, CoolError, JsonCodec, axum};

async fn identify(head: &Parts) -> Result<CoolContext, CoolError> {
    let header = head.headers.get("x-user");
    let id = header.and_then(|id| id.to_str().ok()?.parse().ok());
    Ok(id.map_or_else(CoolContext::anonymous, |id| Auth { id }.into()))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let pool = PgPool::connect(&std::env::var("DATABASE_URL")?).await?;
    let cool = CrateStack::builder(pool)
        .codec(CborCodec)
        .codec(JsonCodec)
        .context(identify)
        .build();
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    println!("{}", listener.local_addr()?);
    Ok(axum::serve(listener, benchmark_schema::routes(cool)).await?)
}
