//! Serves the demo rows on port 3000, from a PostgreSQL that lasts as long as the program.

use cratestack::sqlx::{self, AssertSqlSafe, PgPool};
use cratestack_gen::postgres::Server;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let database = Server::temporary()?;
    let pool = PgPool::connect(&database.create_database()?).await?;
    let setup = [invoicing_schema::SCHEMA_SQL, include_str!("../demo.sql")].concat();
    sqlx::raw_sql(AssertSqlSafe(setup)).execute(&pool).await?;

    let cool = invoicing::build(pool);
    let mailroom = invoicing::mailroom(&cool, |it| {
        println!("invoice {} asks for {}", it.id, it.due)
    });
    let worker = mailroom.start().await?;

    let listener = tokio::net::TcpListener::bind("127.0.0.1:3000").await?;
    println!("listening on http://127.0.0.1:3000");
    cratestack::axum::serve(listener, invoicing::router(cool))
        .with_graceful_shutdown(cratestack::shutdown_signal()?)
        .await?;
    worker.stop().await;
    Ok(())
}
