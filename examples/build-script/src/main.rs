//! Serves the board from `DATABASE_URL`, on `ADDRESS`. Every caller is anonymous.

use cratestack::sqlx::PgPool;
use example_build_script::{app, stack};

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let url = std::env::var("DATABASE_URL").map_err(|_| "set DATABASE_URL")?;
    let address = std::env::var("ADDRESS").unwrap_or("127.0.0.1:3000".to_owned());
    let cool = stack(PgPool::connect(&url).await?);
    let listener = tokio::net::TcpListener::bind(address).await?;
    let shutdown = cratestack::shutdown_signal()?;
    println!("listening on {}", listener.local_addr()?);
    cratestack::axum::serve(listener, app(cool.clone()))
        .with_graceful_shutdown(shutdown)
        .await?;
    cool.pool().close().await;
    Ok(())
}
