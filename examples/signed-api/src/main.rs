//! Serves the meters' readings. Every request and every reply is a `COSE_Sign1` message.

use std::error::Error;
use std::{env, fs};

use meters::CrateStack;
use meters::cratestack::cose::{CoseSign1Envelope, Key, PostgresReplayStore};
use meters::cratestack::{axum, shutdown_signal, sqlx, tokio};

/// `keys/meters/NAME.pub` is the public key of the meter NAME.
fn meter_keys() -> Result<Vec<Key>, Box<dyn Error>> {
    let mut keys = Vec::new();
    for entry in fs::read_dir("keys/meters")? {
        let path = entry?.path();
        let file = path.file_name().and_then(|name| name.to_str());
        if let Some(name) = file.and_then(|file| file.strip_suffix(".pub")) {
            let key = Key::ed25519_public(name, &fs::read(&path)?)?;
            // Without this, a signature would say nothing about `auth()`.
            keys.push(key.authenticates([("id", name)]));
        }
    }
    Ok(keys)
}

async fn serve() -> Result<(), Box<dyn Error>> {
    let pool = sqlx::PgPool::connect(&env::var("DATABASE_URL")?).await?;
    let tables = sqlx::query_scalar::<_, bool>("SELECT to_regclass('readings') IS NOT NULL");
    if !tables.fetch_one(&pool).await? {
        sqlx::raw_sql(meters::SCHEMA_SQL).execute(&pool).await?;
    }

    let signer = Key::ed25519("server", &fs::read("keys/server.key")?)?;
    let envelope = CoseSign1Envelope::new(meter_keys()?, signer)
        .replay_store(PostgresReplayStore::open(pool.clone()).await?);
    let cool = CrateStack::builder(pool.clone()).envelope(envelope).build();
    let app = axum::Router::new().nest("/api", meters::routes(cool));

    let address = env::var("ADDRESS").unwrap_or("127.0.0.1:3000".to_owned());
    let listener = tokio::net::TcpListener::bind(address).await?;
    let shutdown = shutdown_signal()?;
    println!("http://{}/api", listener.local_addr()?);
    axum::serve(listener, app)
        .with_graceful_shutdown(shutdown)
        .await?;
    pool.close().await;
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    tokio::runtime::Runtime::new()?.block_on(serve())
}
