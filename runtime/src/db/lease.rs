//! One caller's use of a connection, and what becomes of the connection however that ends.

use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::TryStreamExt;
use sqlx::pool::PoolConnection;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, Connection, PgConnection, Postgres};
use tokio::runtime::Handle;
use tokio::sync::OwnedSemaphorePermit;
use tokio::time::timeout;
use tracing::Instrument;

use super::failure;
use super::pool::Pool;
use super::timeout::Running;
use crate::CoolError;
use crate::sql::Statement;

/// A connection that takes longer to roll back, or to pass the pool's check, is closed.
const TIDYING: Duration = Duration::from_secs(10);

pub(super) struct Borrowed {
    /// Absent once it has been closed.
    connection: Option<PoolConnection<Postgres>>,
    pub since: Instant,
    in_transaction: bool,
}

pub(super) struct Lease {
    borrowed: Option<Borrowed>,
    pool: Arc<Pool>,
    turn: Option<OwnedSemaphorePermit>,
    /// False from the start of a statement until it has ended well.
    is_clean: bool,
    /// Stays set if the caller leaves in mid-statement.
    running: Option<Running>,
}

impl Borrowed {
    pub fn new(connection: PoolConnection<Postgres>) -> Self {
        Self {
            connection: Some(connection),
            since: Instant::now(),
            in_transaction: false,
        }
    }

    fn connection(&mut self) -> sqlx::Result<&mut PgConnection> {
        (self.connection.as_deref_mut()).ok_or(sqlx::Error::PoolClosed)
    }

    fn close(&mut self) {
        drop(self.connection.take().map(PoolConnection::detach));
    }

    fn close_if_lost(&mut self, error: &sqlx::Error, pool: &Pool) {
        if failure::spoils_connection(error) {
            self.close();
            pool.return_parked();
        }
    }

    /// Waits out a statement that its caller has left, which is still held to its time limit.
    async fn outlast(&mut self, running: &Running, pool: &Pool) {
        if let Ok(connection) = self.connection()
            && let Err(error) = pool.watchdog.watch(running, connection.ping()).await
        {
            self.close_if_lost(&error, pool);
        }
    }

    async fn command(&mut self, sql: String, pool: &Pool) -> Result<(), CoolError> {
        let sent = sqlx::raw_sql(AssertSqlSafe(sql)).execute(self.connection()?);
        let outcome = pool.watchdog.wait_for(sent).await;
        outcome.inspect_err(|error| self.close_if_lost(error, pool))?;
        Ok(())
    }
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        match (Handle::try_current(), &mut self.connection) {
            // Left to itself, sqlx would wait without end for the ping of a silent connection.
            (Ok(runtime), Some(connection)) if !self.in_transaction => {
                let returned = Box::pin(connection.return_to_pool());
                runtime.spawn(async { timeout(TIDYING, returned).await });
            }
            // Closing is the last sure way to end a transaction, and returning needs a runtime.
            _ => self.close(),
        }
    }
}

impl Lease {
    pub fn new(borrowed: Borrowed, pool: Arc<Pool>, turn: Option<OwnedSemaphorePermit>) -> Self {
        Self {
            borrowed: Some(borrowed),
            pool,
            turn,
            is_clean: true,
            running: None,
        }
    }

    pub fn is_lost(&self) -> bool {
        (self.borrowed.as_ref()).is_none_or(|borrowed| borrowed.connection.is_none())
    }

    async fn start(&mut self) -> Result<(&mut Borrowed, &Pool), CoolError> {
        self.is_clean = false;
        let borrowed = self.borrowed.as_mut().ok_or(sqlx::Error::PoolClosed)?;
        if let Some(running) = &self.running {
            Box::pin(borrowed.outlast(running, &self.pool)).await;
            self.running = None;
        }
        Ok((borrowed, &self.pool))
    }

    pub async fn run(
        &mut self,
        statement: Statement,
        each: &mut (dyn FnMut(PgRow) + Send),
    ) -> Result<(), CoolError> {
        if !self.pool.preparing.is_behind_pooler() {
            return self.send(statement, each).await;
        }
        Box::pin(self.run_behind_pooler(statement, each)).await
    }

    /// Parsing and running are two exchanges, and only a transaction keeps both on one session.
    async fn run_behind_pooler(
        &mut self,
        statement: Statement,
        each: &mut (dyn FnMut(PgRow) + Send),
    ) -> Result<(), CoolError> {
        let (borrowed, pool) = self.start().await?;
        let is_alone = !borrowed.in_transaction;
        if borrowed.connection()?.cached_statements_size() > 0 {
            let cleared = borrowed.connection()?.clear_cached_statements();
            let outcome = pool.watchdog.wait_for(cleared).await;
            outcome.inspect_err(|error| borrowed.close_if_lost(error, pool))?;
        }
        if is_alone {
            self.transact("BEGIN".to_owned()).await?;
        }
        self.send(statement.once(), each).await?;
        if is_alone {
            self.end("COMMIT").await
        } else {
            Ok(())
        }
    }

    async fn send(
        &mut self,
        mut statement: Statement,
        each: &mut (dyn FnMut(PgRow) + Send),
    ) -> Result<(), CoolError> {
        self.start().await?;
        let borrowed = self.borrowed.as_mut().ok_or(sqlx::Error::PoolClosed)?;
        let edition = self.pool.preparing.mark(&mut statement.text);
        let running = self.running.insert(Running {
            text: Arc::new(statement.text),
            since: tokio::time::Instant::now(),
        });
        let span = tracing::debug_span!("statement", sql = running.text.as_str());
        let rows = async {
            let query = sqlx::query_with(AssertSqlSafe(running.text.clone()), statement.arguments);
            let query = query.persistent(statement.reusable);
            let mut rows = query.fetch(borrowed.connection()?);
            while let Some(row) = rows.try_next().await? {
                each(row);
            }
            Ok(())
        };
        let watchdog = &self.pool.watchdog;
        let outcome = (watchdog.watch(running, std::pin::pin!(rows.instrument(span)))).await;
        (self.running, self.is_clean) = (None, outcome.is_ok());
        outcome.map_err(|error| {
            borrowed.close_if_lost(&error, &self.pool);
            self.pool.preparing.learn_from(&error, edition);
            failure::explain(error, statement.inserts_or_updates)
        })
    }

    /// Sends `BEGIN`, or something else that leaves a transaction open.
    pub async fn transact(&mut self, sql: String) -> Result<(), CoolError> {
        let (borrowed, pool) = self.start().await?;
        borrowed.in_transaction = true;
        borrowed.command(sql, pool).await
    }

    /// Sends `COMMIT` or `ROLLBACK`.
    pub async fn end(&mut self, sql: &str) -> Result<(), CoolError> {
        let (borrowed, pool) = self.start().await?;
        borrowed.command(sql.to_owned(), pool).await?;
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
            _ if borrowed.connection.is_none() => {}
            Ok(runtime) if borrowed.in_transaction || self.running.is_some() => {
                let (turn, running) = (self.turn.take(), self.running.take());
                let pool = self.pool.clone();
                runtime.spawn(async move {
                    if let Some(running) = running {
                        borrowed.outlast(&running, &pool).await;
                    }
                    if borrowed.in_transaction {
                        let rollback = borrowed.command("ROLLBACK".to_owned(), &pool);
                        let rollback = timeout(TIDYING, rollback).await;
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
