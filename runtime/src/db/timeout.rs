//! Stops a statement that runs too long, at no cost to one that does not.
//!
//! `statement_timeout` would be a setting on the host's connections, or a round trip for each
//! statement, and sqlx cannot send a cancel request. So an overdue statement is looked up from a
//! connection of its own, by its text and its age, which also works through a pooler. Its caller
//! goes on waiting for PostgreSQL's answer: a write that commits after all is a success.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use sqlx::{ConnectOptions, Connection, PgConnection, PgPool};
use tokio::sync::{Mutex, MutexGuard};
use tokio::time::{Instant, sleep_until, timeout};

/// Both for connecting and for cancelling.
const PATIENCE: Duration = Duration::from_secs(3);
const FIRST_PAUSE: Duration = Duration::from_millis(20);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

/// Only what has run for the whole limit, and began no earlier than the overdue statement. The
/// view cuts a long text short, between two characters.
const CANCEL: &str = "
SELECT pg_cancel_backend(pid) FROM pg_stat_activity
WHERE state = 'active' AND backend_type = 'client backend'
  AND usename = session_user AND datname = current_database()
  AND (query = $1 OR starts_with($1, query)
    AND octet_length(query) + 4 >= pg_size_bytes(current_setting('track_activity_query_size')))
  AND clock_timestamp() - query_start
    BETWEEN make_interval(secs => $2) AND make_interval(secs => $3)";

/// A statement that has been sent, and whose end has not been seen.
#[derive(Clone)]
pub(super) struct Running {
    pub text: Arc<String>,
    pub since: Instant,
}

pub(super) struct Watchdog {
    pool: PgPool,
    limit: Option<Duration>,
    /// However many statements are overdue, one connection at a time is opened beside the pool.
    turn: Mutex<()>,
}

impl Watchdog {
    pub fn new(pool: PgPool, limit: Option<Duration>) -> Self {
        let turn = Mutex::default();
        Self { pool, limit, turn }
    }

    /// Awaits `end`, which comes when `running` ends, and hastens that once it is overdue.
    pub async fn watch<T>(&self, running: &Running, end: impl Future<Output = T>) -> T {
        let mut end = pin!(end);
        let deadline = self.limit.and_then(|it| running.since.checked_add(it));
        let Some((limit, mut deadline)) = self.limit.zip(deadline) else {
            return end.await;
        };
        let mut pause = FIRST_PAUSE;
        loop {
            let overdue = async {
                sleep_until(deadline).await;
                Box::pin(self.connect()).await
            };
            let connected = tokio::select! {
                biased;
                outcome = &mut end => return outcome,
                connected = overdue => connected,
            };
            // Not raced, or the signal might come late and hit the connection's next statement.
            if let Err(error) = Box::pin(cancel(connected, running, limit)).await {
                tracing::warn!(%error, "cannot stop a statement that is past its time limit");
            }
            (deadline, pause) = (Instant::now() + pause, LONGEST_PAUSE.min(pause * 2));
        }
    }

    async fn connect(&self) -> sqlx::Result<(PgConnection, MutexGuard<'_, ()>)> {
        let turn = self.turn.lock().await;
        let options = self.pool.connect_options();
        Ok((patiently(options.connect()).await?, turn))
    }
}

async fn cancel(
    connected: sqlx::Result<(PgConnection, MutexGuard<'_, ()>)>,
    running: &Running,
    limit: Duration,
) -> sqlx::Result<()> {
    let (mut connection, _turn) = connected?;
    let oldest = running.since.elapsed() + Duration::from_secs(1);
    let query = sqlx::query(CANCEL)
        .bind(running.text.as_str())
        .bind(limit.as_secs_f64())
        .bind(oldest.as_secs_f64());
    patiently(query.execute(&mut connection)).await?;
    patiently(connection.close()).await
}

async fn patiently<T>(work: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    let late = |_| sqlx::Error::Io(std::io::ErrorKind::TimedOut.into());
    timeout(PATIENCE, work).await.map_err(late)?
}
