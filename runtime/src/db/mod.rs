//! Connections, transactions, and what comes back over them.

pub(crate) mod cell;
mod failure;
mod lease;
mod pool;
mod preparing;
mod replica;
mod timeout;
mod transaction;

pub(crate) use failure::missing_target;
pub(crate) use replica::Replica;
pub use transaction::Isolation;
pub(crate) use transaction::{Nesting, Transaction};

use std::sync::Arc;

use sqlx::PgPool;
use sqlx::postgres::PgRow;

use crate::sql::Statement;
use crate::{CoolError, Limits};
use pool::Pool;
use transaction::Scope;

/// Where statements go: to any connection of the pool, or into one transaction.
#[derive(Clone)]
pub(crate) struct Db {
    pool: Arc<Pool>,
    scope: Option<Scope>,
    /// Only while a request that does nothing but read is served.
    replica: Option<Arc<Replica>>,
}

impl Db {
    pub fn new(pool: PgPool, limits: &Limits) -> Self {
        Self::on(Pool::new(pool, limits))
    }

    /// One that holds no connection between statements.
    #[cfg(feature = "cose")]
    pub fn without_parking(pool: PgPool) -> Self {
        Self::on(Pool::new(pool, &Limits::default()).without_parking())
    }

    fn on(pool: Pool) -> Self {
        Self {
            pool: Arc::new(pool),
            scope: None,
            replica: None,
        }
    }

    /// Has `fetch` try `replica` first, outside transactions. It must then be given only reads.
    pub fn read_from(&mut self, replica: Option<Arc<Replica>>) {
        self.replica = replica.filter(|_| self.scope.is_none());
    }

    pub fn pool(&self) -> &PgPool {
        self.pool.inner()
    }

    pub fn in_transaction(&self) -> bool {
        self.scope.is_some()
    }

    pub async fn fetch(&self, statement: Statement) -> Result<Vec<PgRow>, CoolError> {
        if let Some(replica) = &self.replica
            && let Some(outcome) = Box::pin(replica.fetch(&statement)).await
        {
            return outcome;
        }
        self.collect(statement).await
    }

    async fn collect(&self, statement: Statement) -> Result<Vec<PgRow>, CoolError> {
        let mut rows = Vec::new();
        self.run(statement, &mut |row| rows.push(row)).await?;
        Ok(rows)
    }

    /// How many rows the statement yields, without keeping them.
    pub async fn count(&self, statement: Statement) -> Result<u64, CoolError> {
        let mut count = 0;
        self.run(statement, &mut |_| count += 1).await?;
        Ok(count)
    }

    async fn run(
        &self,
        statement: Statement,
        each: &mut (dyn FnMut(PgRow) + Send),
    ) -> Result<(), CoolError> {
        if let Some(scope) = &self.scope {
            return scope.run(statement, each).await;
        }
        let outcome = self.pool.acquire().await?.run(statement, each).await;
        // Lets other requests send their statements, so that PostgreSQL works while this one replies.
        tokio::task::yield_now().await;
        outcome
    }
}
