//! A replay store in PostgreSQL.

use std::time::SystemTime;

use sqlx::PgPool;

use super::ReplayStore;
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
INSERT INTO _cratestack_cose_replays (id, expires_at) VALUES ($1, $2) ON CONFLICT DO NOTHING";

/// Remembers requests in the table `_cratestack_cose_replays`, and prunes it as it goes.
#[derive(Clone, Debug)]
pub struct PostgresReplayStore(PgPool);

impl PostgresReplayStore {
    /// Creates the table, unless it is there.
    pub async fn open(pool: PgPool) -> Result<Self, CoolError> {
        sqlx::raw_sql(CREATE).execute(&pool).await?;
        Ok(Self(pool))
    }
}

impl ReplayStore for PostgresReplayStore {
    async fn record(&self, id: [u8; 32], expiry: SystemTime) -> Result<bool, CoolError> {
        let insert = sqlx::query(RECORD).bind(id).bind(DateTime::from(expiry));
        Ok(insert.execute(&self.0).await?.rows_affected() == 1)
    }
}
