//! A replay store in PostgreSQL.

use std::time::SystemTime;

use sqlx::{Arguments, PgPool};

use super::ReplayStore;
use crate::db::Db;
use crate::sql::Statement;
use crate::{CoolError, DateTime};

/// The lock is for instances that start together, and the test for a role that may not create.
const CREATE: &str = "
DO $$ BEGIN
  PERFORM pg_advisory_xact_lock(hashtext('_cratestack_cose_replays'));
  IF to_regclass('_cratestack_cose_replays') IS NULL THEN
    CREATE TABLE IF NOT EXISTS _cratestack_cose_replays (
      id bytea PRIMARY KEY,
      expires_at timestamptz NOT NULL
    );
    CREATE INDEX IF NOT EXISTS _cratestack_cose_replays_expires_at_idx
      ON _cratestack_cose_replays (expires_at);
  END IF;
END $$";

/// Rows are kept past their expiry, for an instance whose clock is behind the database's.
const RECORD: &str = "
WITH pruned AS (
  DELETE FROM _cratestack_cose_replays WHERE id IN (
    SELECT id FROM _cratestack_cose_replays
    WHERE expires_at < now() - interval '10 minutes' AND id <> $1
    ORDER BY expires_at LIMIT 8 FOR UPDATE SKIP LOCKED
  )
)
INSERT INTO _cratestack_cose_replays (id, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING
RETURNING 1";

/// Remembers requests in the table `_cratestack_cose_replays`, and prunes it as it goes.
#[derive(Clone)]
pub struct PostgresReplayStore(Db);

impl PostgresReplayStore {
    /// Creates the table, unless it is there.
    pub async fn open(pool: PgPool) -> Result<Self, CoolError> {
        sqlx::raw_sql(CREATE).execute(&pool).await?;
        Ok(Self(Db::without_parking(pool)))
    }
}

impl ReplayStore for PostgresReplayStore {
    async fn record(&self, id: [u8; 32], expiry: SystemTime) -> Result<bool, CoolError> {
        let mut insert = Statement::plain(RECORD.to_owned());
        (insert.arguments.add(id))
            .and_then(|()| insert.arguments.add(DateTime::from(expiry)))
            .map_err(sqlx::Error::Encode)?;
        Ok(self.0.count(insert).await? == 1)
    }
}

impl std::fmt::Debug for PostgresReplayStore {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut tuple = formatter.debug_tuple("PostgresReplayStore");
        tuple.field(self.0.pool()).finish()
    }
}
