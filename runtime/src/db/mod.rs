//! Connections, transactions, and what comes back over them.

pub(crate) mod cell;
mod failure;
mod pool;
mod timeout;
mod transaction;

pub(crate) use failure::missing_target;
pub use transaction::Isolation;
pub(crate) use transaction::{Nesting, Transaction};

use std::sync::Arc;

use futures_util::TryStreamExt;
use sqlx::postgres::PgRow;
use sqlx::{AssertSqlSafe, PgConnection, PgPool};
use tracing::Instrument;

use crate::sql::Statement;
use crate::{CoolError, Limits};
use pool::Pool;
use transaction::Scope;

/// Where statements go: to any connection of the pool, or into one transaction.
#[derive(Clone)]
pub(crate) struct Db {
    pool: Arc<Pool>,
    scope: Option<Scope>,
}

impl Db {
    pub fn new(pool: PgPool, limits: &Limits) -> Self {
        Self {
            pool: Arc::new(Pool::new(pool, limits)),
            scope: None,
        }
    }

    pub fn pool(&self) -> &PgPool {
        self.pool.inner()
    }

    pub fn in_transaction(&self) -> bool {
        self.scope.is_some()
    }

    pub async fn fetch(&self, statement: Statement) -> Result<Vec<PgRow>, CoolError> {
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
        match &self.scope {
            Some(scope) => scope.run(statement, each).await,
            None => self.pool.acquire().await?.run(statement, each).await,
        }
    }
}

/// `text` has been taken out of `statement`.
async fn send(
    connection: &mut PgConnection,
    text: Arc<String>,
    statement: Statement,
    each: &mut (dyn FnMut(PgRow) + Send),
) -> Result<(), CoolError> {
    let Statement {
        arguments,
        reusable,
        inserts_or_updates,
        ..
    } = statement;
    let span = tracing::debug_span!("statement", sql = text.as_str());
    let rows = async {
        let mut rows = sqlx::query_with(AssertSqlSafe(text), arguments)
            .persistent(reusable)
            .fetch(connection);
        while let Some(row) = rows.try_next().await? {
            each(row);
        }
        Ok(())
    };
    rows.instrument(span)
        .await
        .map_err(|error| failure::explain(error, inserts_or_updates))
}
