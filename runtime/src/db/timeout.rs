//! Stops a statement that runs too long, at no cost to one that does not.
//!
//! `statement_timeout` would be a setting on the host's connections, or a round trip for each
//! statement, and sqlx cannot send a cancel request. So an overdue statement is looked up from a
//! connection of its own, by its text and its age, which also works through a pooler. Its caller
//! goes on waiting for PostgreSQL's answer: a write that commits after all is a success.
//!
//! Only if no answer comes even then is the connection given up. sqlx sets no TCP keepalive, so one
//! whose other end has vanished would keep its place in the pool for ever.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use sqlx::{ConnectOptions, Connection, PgConnection, PgPool};
use tokio::sync::{Mutex, MutexGuard};
use tokio::time::{Instant, sleep_until, timeout, timeout_at};

/// Both for connecting and for cancelling.
const PATIENCE: Duration = Duration::from_secs(3);
/// How long after its time limit a statement is still waited for.
const GRACE: Duration = Duration::from_secs(10);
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
    pub async fn watch<T>(
        &self,
        running: &Running,
        end: impl Future<Output = sqlx::Result<T>>,
    ) -> sqlx::Result<T> {
        let mut end = pin!(end);
        let deadline = self.limit.and_then(|it| running.since.checked_add(it));
        let Some((limit, mut deadline)) = self.limit.zip(deadline) else {
            return end.await;
        };
        let (mut pause, mut last_chance) = (FIRST_PAUSE, None);
        loop {
            let overdue = async {
                sleep_until(deadline).await;
                let last = *last_chance.get_or_insert(Instant::now() + GRACE);
                let connected = Box::pin(timeout_at(last, self.connect())).await;
                connected.ok().filter(|_| Instant::now() < last)
            };
            let connected = tokio::select! {
                biased;
                outcome = &mut end => return outcome,
                connected = overdue => connected.ok_or_else(silence)?,
            };
            // Not raced, or the signal might come late and hit the connection's next statement.
            if let Err(error) = Box::pin(cancel(connected, running, limit)).await {
                tracing::warn!(%error, "cannot stop a statement that is past its time limit");
            }
            (deadline, pause) = (Instant::now() + pause, LONGEST_PAUSE.min(pause * 2));
        }
    }

    /// For what cannot be stopped, such as `COMMIT`.
    pub async fn wait_for<T>(&self, end: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
        let Some(limit) = self.limit else {
            return end.await;
        };
        (timeout(limit.saturating_add(GRACE), end).await).map_err(|_| silence())?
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
    let cancel = async {
        // Unnamed and in a transaction, as a pooler needs it.
        let mut transaction = connection.begin().await?;
        let query = sqlx::query(CANCEL)
            .persistent(false)
            .bind(running.text.as_str())
            .bind(limit.as_secs_f64())
            .bind(oldest.as_secs_f64());
        query.execute(&mut *transaction).await?;
        transaction.commit().await
    };
    patiently(cancel).await?;
    patiently(connection.close()).await
}

async fn patiently<T>(work: impl Future<Output = sqlx::Result<T>>) -> sqlx::Result<T> {
    timeout(PATIENCE, work).await.map_err(|_| silence())?
}

fn silence() -> sqlx::Error {
    sqlx::Error::Io(std::io::ErrorKind::TimedOut.into())
}
