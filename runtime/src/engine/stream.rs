//! A list of any length, a batch at a time, through a cursor in PostgreSQL.

use std::sync::atomic::{AtomicU64, Ordering};

use super::read::Read;
use super::{Call, Caller, Engine, Rows, include};
use crate::CoolError;
use crate::db::{Nesting, Transaction};
use crate::sql::Statement;

const BATCH: usize = 1000;

/// Holds a connection until it has ended or is dropped.
pub(crate) struct Batches {
    engine: Engine,
    caller: Caller<'static>,
    read: Read,
    name: String,
    /// Absent inside a transaction of the host's.
    transaction: Option<Transaction>,
    has_ended: bool,
}

impl Batches {
    pub async fn open(
        engine: &Engine,
        caller: Caller<'static>,
        read: Read,
    ) -> Result<Self, CoolError> {
        static OPENED: AtomicU64 = AtomicU64::new(0);
        let mut call = Call::new(engine, &caller);
        super::read::screen(&call, read.signal).await?;
        let mut sql = call.sql();
        let query = read.plan(&call, &mut sql)?.text;
        let mut transaction = None;
        if !engine.db.in_transaction() {
            let (inside, begun) = call.begin(Nesting::Host).await?;
            (call, transaction) = (inside, Some(begun));
        }
        let name = format!("cratestack_{}", OPENED.fetch_add(1, Ordering::Relaxed));
        call.engine
            .db
            .count(
                sql.finish(&format!("DECLARE {name} NO SCROLL CURSOR FOR {query}"))?
                    .once(),
            )
            .await?;
        let engine = call.engine;
        Ok(Self {
            engine,
            caller,
            read,
            name,
            transaction,
            has_ended: false,
        })
    }

    pub async fn next(&mut self) -> Result<Option<Rows>, CoolError> {
        if std::mem::replace(&mut self.has_ended, true) {
            return Ok(None);
        }
        let call = Call::new(&self.engine, &self.caller);
        let layout = self.read.plan(&call, &mut call.sql())?.layout;
        let rows = self
            .engine
            .db
            .fetch(Statement::plain(format!("FETCH {BATCH} FROM {}", self.name)).once())
            .await?;
        let mut rows = Rows { rows, layout };
        include::complete(&call, &mut rows, self.read.audience).await?;
        if rows.len() == BATCH {
            self.has_ended = false;
        } else if let Some(transaction) = self.transaction.take() {
            transaction.commit().await?;
        } else {
            self.engine
                .db
                .count(Statement::plain(format!("CLOSE {}", self.name)).once())
                .await?;
        }
        Ok(Some(rows))
    }
}
