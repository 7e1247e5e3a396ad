//! A folder's migrations on a database, through sqlx's migrator.

use std::collections::BTreeMap;

use sqlx::migrate::{AppliedMigration, Migrate, MigrateError, Migrator};
use sqlx::postgres::PgDatabaseError;
use sqlx::{Connection, Executor, PgConnection};

use super::folder::Folder;
use runtime::normalized;

mod runtime {
    include!(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/",
        env!("CRATESTACK_RUNTIME_SOURCES"),
        "/migrate/normalized.rs"
    ));
}

pub const HISTORY: &str = "_sqlx_migrations";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Applied,
    Pending,
    /// Applied, and edited since.
    Changed,
    /// Applied, but not in the folder.
    Missing,
}

pub struct Entry {
    pub version: i64,
    pub name: String,
    pub state: State,
}

pub struct Migrations {
    migrator: Migrator,
    names: BTreeMap<i64, String>,
}

impl Migrations {
    pub async fn load(folder: &Folder) -> Result<Self, MigrateError> {
        let read = Migrator::new(folder.path()).await?;
        let forward = read
            .iter()
            .filter(|one| !one.migration_type.is_down_migration());
        let names = folder
            .files
            .iter()
            .map(|file| (file.version, file.name.clone()));
        Ok(Self {
            migrator: Migrator::with_migrations(forward.map(normalized).collect()),
            names: names.collect(),
        })
    }

    pub fn name(&self, version: i64) -> String {
        self.names
            .get(&version)
            .cloned()
            .unwrap_or(version.to_string())
    }

    /// Changes nothing in the database.
    pub async fn status(&self, connection: &mut PgConnection) -> Result<Vec<Entry>, MigrateError> {
        let mut states = BTreeMap::new();
        let mut checksums = BTreeMap::new();
        for applied in history(connection).await? {
            states.insert(applied.version, State::Missing);
            checksums.insert(applied.version, applied.checksum);
        }
        for migration in self.migrator.iter() {
            let state = match checksums.get(&migration.version) {
                None => State::Pending,
                Some(checksum) if *checksum == migration.checksum => State::Applied,
                Some(_) => State::Changed,
            };
            states.insert(migration.version, state);
        }
        let entry = |(version, state)| Entry {
            version,
            name: self.name(version),
            state,
        };
        Ok(states.into_iter().map(entry).collect())
    }

    /// Runs the pending ones, and reports each once it has committed. The migrator's lock is held
    /// until the connection ends.
    pub async fn apply(
        &self,
        mut connection: PgConnection,
        mut applied: impl FnMut(&str),
    ) -> Result<(), MigrateError> {
        // A limit that suits requests would cut short an index build, or the wait for another run.
        connection.execute("SET statement_timeout = 0").await?;
        connection.lock().await?;
        let entries = self.status(&mut connection).await?;
        for entry in &entries {
            match entry.state {
                State::Changed => return Err(MigrateError::VersionMismatch(entry.version)),
                State::Missing => return Err(MigrateError::VersionMissing(entry.version)),
                State::Applied | State::Pending => {}
            }
        }
        for entry in entries.iter().filter(|entry| entry.state == State::Pending) {
            self.migrator.run_to(entry.version, &mut connection).await?;
            applied(&entry.name);
        }
        Ok(connection.close().await?)
    }

    /// Records the migration with this version as it now reads, without running it.
    pub async fn record(
        &self,
        connection: &mut PgConnection,
        version: i64,
    ) -> Result<(), MigrateError> {
        let migration = self.migrator.iter().find(|one| one.version == version);
        let migration = migration.ok_or(MigrateError::VersionNotPresent(version))?;
        connection.lock().await?;
        let mut transaction = connection.begin().await?;
        transaction.ensure_migrations_table(HISTORY).await?;
        let forget = sqlx::query("DELETE FROM _sqlx_migrations WHERE version = $1");
        forget.bind(version).execute(&mut *transaction).await?;
        transaction.skip(HISTORY, migration).await?;
        transaction.commit().await?;
        connection.unlock().await
    }
}

/// What the database has had.
pub async fn history(connection: &mut PgConnection) -> Result<Vec<AppliedMigration>, MigrateError> {
    match has_table(connection, HISTORY).await? {
        true => connection.list_applied_migrations(HISTORY).await,
        false => Ok(Vec::new()),
    }
}

pub async fn has_table(connection: &mut PgConnection, name: &str) -> sqlx::Result<bool> {
    let exists = sqlx::query_scalar("SELECT to_regclass(quote_ident($1)) IS NOT NULL");
    exists.bind(name).fetch_one(connection).await
}

/// PostgreSQL's own words, with the detail that names the row at fault.
pub fn explain(error: &sqlx::Error) -> String {
    let reported = error.as_database_error();
    match reported.and_then(|error| error.try_downcast_ref::<PgDatabaseError>()) {
        Some(error) => {
            let more = error.detail().into_iter().chain(error.hint());
            let more = more.map(|text| format!(" ({})", text.trim_end_matches('.')));
            error.message().to_owned() + &more.collect::<String>()
        }
        None => error.to_string(),
    }
}
