//! Applies the migrations that `cratestack migrate new` writes, as `cratestack migrate apply` does.
//!
//! ```no_run
//! # async fn start(pool: sqlx::PgPool) -> Result<(), cratestack::migrate::MigrateError> {
//! cratestack::migrate::apply(&pool, "migrations").await?;
//! # Ok(()) }
//! ```

mod normalized;

use std::path::Path;

pub use sqlx::migrate::MigrateError;
use sqlx::migrate::Migrator;
use sqlx::{Connection, Executor, PgPool};

use normalized::normalized;

/// Runs those migrations in `folder` that the database has not had, each in a transaction.
///
/// Several instances may do so at once: one applies them while the others wait.
pub async fn apply(pool: &PgPool, folder: impl AsRef<Path>) -> Result<(), MigrateError> {
    apply_embedded(pool, &Migrator::new(folder.as_ref().to_owned()).await?).await
}

/// The same for migrations that `sqlx::migrate!()` has compiled into the program.
pub async fn apply_embedded(pool: &PgPool, migrations: &Migrator) -> Result<(), MigrateError> {
    let migrator = Migrator::with_migrations(migrations.iter().map(normalized).collect());
    // After a failure the migrator keeps its lock, so this connection never goes back to the pool.
    let mut connection = pool.acquire().await?.detach();
    // A limit that suits requests would cut short an index build, or the wait for another instance.
    connection.execute("SET statement_timeout = 0").await?;
    let applied = migrator.run_direct(None, &mut connection, false).await;
    let _ = connection.close().await;
    applied
}
