//! Serves the API on `PORT`, or 3000, with a PostgreSQL that lasts as long as it does.

use cratestack::axum;
use cratestack::sqlx::{self, PgPool};
use cratestack_gen::postgres::Server;
use tokio::net::TcpListener;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port: u16 = std::env::var("PORT").map_or(Ok(3000), |port| port.parse())?;
    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    let server = Server::temporary()?;
    let pool = PgPool::connect(&server.create_database()?).await?;
    sqlx::raw_sql(saas_schema::SCHEMA_SQL)
        .execute(&pool)
        .await?;
    let shutdown = cratestack::shutdown_signal()?;
    println!("listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, saas::app(saas::stack(pool)))
        .with_graceful_shutdown(shutdown)
        .await?)
}
