//! Serves the help desk from `DATABASE_URL` to the holders of tokens signed with `TOKEN_KEY`.
//! With `CRM_URL` and `CRM_SECRET`, it also posts its events there.

use cratestack::axum::{self, Router};
use cratestack::sqlx::PgPool;
use example_checked_in::{bearer::Verifier, stack, subscribers};
use tokio::net::TcpListener;

fn setting(name: &str) -> Result<String, String> {
    std::env::var(name).map_err(|_| format!("set {name}"))
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let tokens = Verifier::new(setting("TOKEN_KEY")?.as_bytes());
    let tokens = tokens.ok_or("TOKEN_KEY must have 32 bytes or more")?;
    let cool = stack(PgPool::connect(&setting("DATABASE_URL")?).await?, tokens);
    let mut subscribers = subscribers::triage(&cool);
    if let Ok(url) = setting("CRM_URL") {
        subscribers = subscribers::with_crm(subscribers, &url, &setting("CRM_SECRET")?)?;
    }
    let listener = TcpListener::bind("127.0.0.1:3000").await?;
    let app = Router::new().nest("/api", cratestack_schema::routes(cool.clone()));

    let worker = subscribers.start().await?;
    axum::serve(listener, app)
        .with_graceful_shutdown(cratestack::shutdown_signal()?)
        .await?;
    worker.stop().await;
    cool.pool().close().await;
    Ok(())
}
