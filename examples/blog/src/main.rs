//! Serves the blog on `PORT`, or 3000. Without `DATABASE_URL`, it starts a PostgreSQL of its own,
//! with demo rows, which lasts as long as it does.

use std::env;

use cratestack::axum;
use cratestack::sqlx::{self, PgPool};
use cratestack_gen::postgres::Server;
use tokio::net::TcpListener;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let port: u16 = env::var("PORT").map_or(Ok(3000), |port| port.parse())?;
    let listener = TcpListener::bind(("127.0.0.1", port)).await?;
    let (pool, _private) = match env::var("DATABASE_URL") {
        Ok(url) => (PgPool::connect(&url).await?, None),
        Err(_) => {
            let server = Server::temporary()?;
            let pool = PgPool::connect(&server.create_database()?).await?;
            sqlx::raw_sql(blog_schema::SCHEMA_SQL)
                .execute(&pool)
                .await?;
            sqlx::raw_sql(include_str!("../demo.sql"))
                .execute(&pool)
                .await?;
            (pool, Some(server))
        }
    };
    let shutdown = cratestack::shutdown_signal()?;
    println!("listening on http://{}", listener.local_addr()?);
    axum::serve(listener, blog::app(pool.clone()))
        .with_graceful_shutdown(shutdown)
        .await?;
    pool.close().await;
    Ok(())
}
