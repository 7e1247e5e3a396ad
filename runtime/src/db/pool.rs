//! Borrows connections from the host's pool for a few statements at a time.
//!
//! sqlx pings a connection when it is taken and again when it is returned, which triples the round
//! trips of a one-statement request. So a connection that has just finished a statement cleanly is
//! parked here for the next one. It goes back to the pool after a short term, busy or not, and so
//! the host's own queries and sqlx's health checks still get their turn.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Connection, PgPool, Postgres};
use tokio::runtime::Handle;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::timeout::{Running, Watchdog};
use crate::sql::Statement;
use crate::{CoolError, Limits};

/// The longest that a connection is kept from the pool between statements.
const TERM: Duration = Duration::from_millis(40);
/// How often parked connections are looked at.
const SWEEP: Duration = Duration::from_millis(5);
/// A transaction that cannot be rolled back in this time loses its connection.
const ROLLBACK_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) struct Pool {
    inner: PgPool,
    /// As many as the pool has connections, so that a waiting call gets the next one parked.
    turns: Arc<Semaphore>,
    timeout: Duration,
    watchdog: Watchdog,
    parking: Mutex<Parking>,
}

#[derive(Default)]
struct Parking {
    /// Each with the time that it was parked, oldest first.
    parked: Vec<(Borrowed, Instant)>,
    is_swept: bool,
}

struct Borrowed {
    connection: Option<PoolConnection<Postgres>>,
    since: Instant,
    in_transaction: bool,
}

/// One caller's use of a connection.
pub(super) struct Lease {
    borrowed: Option<Borrowed>,
    pool: Arc<Pool>,
    turn: Option<OwnedSemaphorePermit>,
    /// False from the start of a statement until it has ended well.
    is_clean: bool,
    /// Stays set if the caller leaves in mid-statement.
    running: Option<Running>,
}

impl Pool {
    pub fn new(inner: PgPool, limits: &Limits) -> Self {
        let turns = Arc::new(Semaphore::new(
            inner.options().get_max_connections() as usize
        ));
        Self {
            watchdog: Watchdog::new(inner.clone(), limits.statement_timeout),
            inner,
            turns,
            timeout: limits.acquire_timeout,
            parking: Mutex::default(),
        }
    }

    pub fn inner(&self) -> &PgPool {
        &self.inner
    }

    fn parking(&self) -> MutexGuard<'_, Parking> {
        self.parking.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub async fn acquire(self: &Arc<Self>) -> Result<Lease, CoolError> {
        let lease = async {
            let turn = self.turns.clone().acquire_owned().await.ok();
            let borrowed = match self.unpark() {
                Some(borrowed) => borrowed,
                None => {
                    let connection = Some(Box::pin(self.inner.acquire()).await?);
                    Borrowed {
                        connection,
                        since: Instant::now(),
                        in_transaction: false,
                    }
                }
            };
            Ok(Lease {
                borrowed: Some(borrowed),
                pool: self.clone(),
                turn,
                is_clean: true,
                running: None,
            })
        };
        tokio::time::timeout(self.timeout, lease)
            .await
            .unwrap_or_else(|_| Err(sqlx::Error::PoolTimedOut.into()))
    }

    /// The sweeper may have been held up, so a connection's term is checked here too.
    fn unpark(&self) -> Option<Borrowed> {
        let mut parking = self.parking();
        std::iter::from_fn(|| parking.parked.pop())
            .map(|(borrowed, _)| borrowed)
            .find(|borrowed| borrowed.since.elapsed() < 2 * TERM)
    }

    fn park(self: &Arc<Self>, borrowed: Borrowed) {
        let now = Instant::now();
        let Ok(runtime) = Handle::try_current() else {
            return;
        };
        let mut parking = self.parking();
        if now - borrowed.since >= TERM {
            return;
        }
        parking.parked.push((borrowed, now));
        let needs_sweeper = !std::mem::replace(&mut parking.is_swept, true);
        drop(parking);
        if needs_sweeper {
            runtime.spawn(Sweeper(Some(self.clone())).run());
        }
    }
}

/// Returns connections that nobody has come for, and all of them if its runtime shuts down.
struct Sweeper(Option<Arc<Pool>>);

impl Sweeper {
    async fn run(mut self) {
        while let Some(pool) = self.0.clone() {
            tokio::time::sleep(SWEEP).await;
            let mut parking = pool.parking();
            parking
                .parked
                .retain(|(_, parked)| parked.elapsed() < SWEEP);
            if parking.parked.is_empty() {
                parking.is_swept = false;
                self.0 = None;
            }
        }
    }
}

impl Drop for Sweeper {
    fn drop(&mut self) {
        if let Some(pool) = self.0.take() {
            let mut parking = pool.parking();
            parking.parked.clear();
            parking.is_swept = false;
        }
    }
}

impl Borrowed {
    fn connection(&mut self) -> Result<&mut PoolConnection<Postgres>, CoolError> {
        self.connection
            .as_mut()
            .ok_or_else(|| sqlx::Error::PoolClosed.into())
    }

    /// Waits out a statement that its caller has left, which is still held to its time limit.
    async fn outlast(&mut self, running: &Running, watchdog: &Watchdog) {
        if let Ok(connection) = self.connection() {
            // Its error is nobody's now, and a broken connection fails its next use too.
            drop(watchdog.watch(running, connection.ping()).await);
        }
    }

    async fn command(&mut self, sql: String) -> Result<(), CoolError> {
        sqlx::raw_sql(AssertSqlSafe(sql))
            .execute(&mut **self.connection()?)
            .await?;
        Ok(())
    }
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        // Closing is the last sure way to end a transaction, and returning it needs a runtime.
        if self.in_transaction || Handle::try_current().is_err() {
            drop(self.connection.take().map(PoolConnection::detach));
        }
    }
}

impl Lease {
    async fn start(&mut self) -> Result<&mut Borrowed, CoolError> {
        self.is_clean = false;
        let borrowed = self.borrowed.as_mut().ok_or(sqlx::Error::PoolClosed)?;
        if let Some(running) = &self.running {
            Box::pin(borrowed.outlast(running, &self.pool.watchdog)).await;
            self.running = None;
        }
        Ok(borrowed)
    }

    pub async fn run(
        &mut self,
        mut statement: Statement,
        each: &mut (dyn FnMut(PgRow) + Send),
    ) -> Result<(), CoolError> {
        self.start().await?;
        let borrowed = self.borrowed.as_mut().ok_or(sqlx::Error::PoolClosed)?;
        let running = self.running.insert(Running {
            text: Arc::new(std::mem::take(&mut statement.text)),
            since: tokio::time::Instant::now(),
        });
        let sent = super::send(
            borrowed.connection()?,
            running.text.clone(),
            statement,
            each,
        );
        let outcome = self
            .pool
            .watchdog
            .watch(running, std::pin::pin!(sent))
            .await;
        (self.running, self.is_clean) = (None, outcome.is_ok());
        outcome
    }

    /// Sends `BEGIN`, or something else that leaves a transaction open.
    pub async fn transact(&mut self, sql: String) -> Result<(), CoolError> {
        let borrowed = self.start().await?;
        borrowed.in_transaction = true;
        borrowed.command(sql).await
    }

    /// Sends `COMMIT` or `ROLLBACK`.
    pub async fn end(mut self, sql: &str) -> Result<(), CoolError> {
        let borrowed = self.start().await?;
        borrowed.command(sql.to_owned()).await?;
        borrowed.in_transaction = false;
        self.is_clean = true;
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some(mut borrowed) = self.borrowed.take() else {
            return;
        };
        match Handle::try_current() {
            Ok(runtime) if borrowed.in_transaction || self.running.is_some() => {
                let (turn, running) = (self.turn.take(), self.running.take());
                let pool = self.pool.clone();
                runtime.spawn(async move {
                    if let Some(running) = running {
                        borrowed.outlast(&running, &pool.watchdog).await;
                    }
                    if borrowed.in_transaction {
                        let rollback = borrowed.command("ROLLBACK".to_owned());
                        let rollback = tokio::time::timeout(ROLLBACK_TIMEOUT, rollback).await;
                        borrowed.in_transaction = !matches!(rollback, Ok(Ok(())));
                    }
                    drop((borrowed, turn));
                });
            }
            // One that failed goes to the pool, which checks it.
            _ if !self.is_clean => {}
            _ => self.pool.park(borrowed),
        }
    }
}
