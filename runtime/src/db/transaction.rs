//! Transactions, and savepoints inside them. One that is dropped before it commits is undone.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sqlx::postgres::PgRow;
use tokio::sync::{Mutex as AsyncMutex, MutexGuard as AsyncGuard, OwnedMutexGuard};

use super::lease::Lease;
use super::{Db, failure};
use crate::CoolError;
use crate::engine::invariant::{self, Marks};
use crate::sql::Statement;

/// How far a transaction is shielded from others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Isolation {
    /// Each statement sees what was committed before it began.
    #[default]
    ReadCommitted,
    /// Every statement sees what was committed before the first began.
    RepeatableRead,
    /// As if transactions ran one at a time.
    Serializable,
}

/// Who works inside a new scope.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Nesting {
    /// The engine, for one operation. Other users of the scope around it wait until it ends.
    Engine,
    /// The host's code. It might use the scope around it by mistake, and waiting would be for
    /// ever, so that is an error.
    Host,
    /// A request's handler, which must answer as it would outside a transaction. So each scope
    /// directly inside this one has its invariants checked when it ends.
    Request,
}

/// One level of a transaction.
#[derive(Clone)]
pub(super) struct Scope {
    shared: Arc<Shared>,
    id: u64,
    nesting: Nesting,
    turn: Arc<AsyncMutex<()>>,
}

struct Shared {
    lease: AsyncMutex<Option<Lease>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// The scopes that have not ended, outermost first.
    open: Vec<u64>,
    last_id: u64,
    /// A savepoint to roll back to before anything else is sent.
    undo: Option<u64>,
    /// A statement failed or was cut off, so the innermost scope can only be undone.
    has_failed: bool,
    /// What the outermost commit must check, with the scope that wrote it.
    deferred: Vec<(u64, Marks)>,
    /// The outermost scope is a [`Nesting::Request`].
    is_request: bool,
    isolation: Isolation,
}

impl State {
    /// What scope `id` and those inside it have deferred. Scopes are numbered as they begin.
    fn take_deferred(&mut self, id: u64) -> Vec<(u64, Marks)> {
        let earlier = self.deferred.iter().rposition(|(owner, _)| *owner < id);
        self.deferred.split_off(earlier.map_or(0, |last| last + 1))
    }
}

/// The right to commit a scope.
pub(crate) struct Transaction {
    db: Db,
    is_finished: bool,
    _outer_turn: Option<OwnedMutexGuard<()>>,
}

fn misuse(message: &str) -> CoolError {
    CoolError::Internal(message.to_owned())
}

impl Scope {
    fn state(&self) -> MutexGuard<'_, State> {
        self.shared
            .state
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// The connection, with this scope counted as failed until `succeeded` says otherwise.
    async fn start(&self) -> Result<tokio::sync::MappedMutexGuard<'_, Lease>, CoolError> {
        const ENDED: &str = "this transaction has ended";
        let lease = self.shared.lease.lock().await;
        let mut lease = AsyncGuard::try_map(lease, Option::as_mut).map_err(|_| misuse(ENDED))?;
        // The error that told of it may have been passed over, as a resolver's is after a write.
        if lease.is_lost() {
            return Err(failure::unreachable_database());
        }
        let undo = {
            let mut state = self.state();
            match state.open.last() {
                Some(innermost) if *innermost == self.id => {}
                _ if state.open.contains(&self.id) => {
                    return Err(misuse(
                        "a transaction inside this one is open; use its handle",
                    ));
                }
                _ => return Err(misuse(ENDED)),
            }
            if std::mem::replace(&mut state.has_failed, true) {
                return Err(misuse(
                    "an earlier statement in this transaction failed; to go on after a failure, run that part in a nested transaction",
                ));
            }
            state.undo.take()
        };
        if let Some(id) = undo {
            lease
                .transact(format!("ROLLBACK TO s{id}; RELEASE s{id}"))
                .await?;
        }
        Ok(lease)
    }

    fn take_deferred(&self) -> Option<Marks> {
        let mut state = self.state();
        let checks = self.id == 0 || (state.is_request && state.open.get(1) == Some(&self.id));
        let all = checks.then(|| state.take_deferred(self.id))?;
        let each = all.into_iter().map(|(_, marks)| marks);
        each.reduce(Marks::merged)
    }

    fn succeeded(&self) {
        self.state().has_failed = false;
    }

    pub async fn run(
        &self,
        statement: Statement,
        each: &mut (dyn FnMut(PgRow) + Send),
    ) -> Result<(), CoolError> {
        let _turn = self.turn.lock().await;
        let mut lease = self.start().await?;
        lease.run(statement, each).await?;
        self.succeeded();
        Ok(())
    }
}

impl Db {
    /// Whether this is a scope of the engine's, whose first error undoes all of it anyway.
    pub fn is_atomic(&self) -> bool {
        self.scope
            .as_ref()
            .is_some_and(|scope| scope.nesting == Nesting::Engine)
    }

    /// Whether statements are blind to what others have committed since the transaction's first.
    pub fn keeps_one_snapshot(&self) -> bool {
        self.scope
            .as_ref()
            .is_some_and(|scope| scope.state().isolation != Isolation::ReadCommitted)
    }

    /// Leaves `marks` to the outermost commit, unless this scope is undone first.
    pub fn defer(&self, marks: Marks) -> Result<(), CoolError> {
        match &self.scope {
            _ if marks.is_empty() => {}
            Some(scope) => scope.state().deferred.push((scope.id, marks)),
            None => return Err(misuse("an invariant cannot be kept outside a transaction")),
        }
        Ok(())
    }

    /// A transaction or, inside one, a savepoint.
    pub async fn begin(
        &self,
        nesting: Nesting,
        isolation: Option<Isolation>,
    ) -> Result<Transaction, CoolError> {
        let (shared, id, outer_turn) = match &self.scope {
            None => {
                let mut lease = self.pool.acquire().await?;
                let isolation = isolation.unwrap_or_default();
                let level = match isolation {
                    Isolation::ReadCommitted => "READ COMMITTED",
                    Isolation::RepeatableRead => "REPEATABLE READ",
                    Isolation::Serializable => "SERIALIZABLE",
                };
                lease
                    .transact(format!("BEGIN ISOLATION LEVEL {level}"))
                    .await?;
                let state = Mutex::new(State {
                    open: vec![0],
                    is_request: nesting == Nesting::Request,
                    isolation,
                    ..State::default()
                });
                (
                    Arc::new(Shared {
                        lease: AsyncMutex::new(Some(lease)),
                        state,
                    }),
                    0,
                    None,
                )
            }
            Some(_) if isolation.is_some() => {
                return Err(misuse(
                    "a transaction inside another cannot choose its isolation",
                ));
            }
            Some(outer) => {
                let turn = outer.turn.clone().lock_owned().await;
                let mut lease = outer.start().await?;
                let id = outer.state().last_id + 1;
                lease.transact(format!("SAVEPOINT s{id}")).await?;
                let mut state = outer.state();
                (state.last_id, state.has_failed) = (id, false);
                state.open.push(id);
                (
                    outer.shared.clone(),
                    id,
                    Some(turn).filter(|_| nesting == Nesting::Engine),
                )
            }
        };
        let scope = Some(Scope {
            shared,
            id,
            nesting,
            turn: Arc::default(),
        });
        Ok(Transaction {
            db: Db {
                pool: self.pool.clone(),
                scope,
                replica: None,
            },
            is_finished: false,
            _outer_turn: outer_turn,
        })
    }
}

impl Transaction {
    pub fn db(&self) -> &Db {
        &self.db
    }

    /// As dropping it does, but its locks are gone when this returns.
    pub async fn roll_back(self) {
        if let Some(scope) = self.db.scope.as_ref().filter(|scope| scope.id == 0)
            && let Some(mut lease) = scope.shared.lease.lock().await.take()
        {
            // A connection that fails here is closed, which rolls back too.
            drop(lease.end("ROLLBACK").await);
        }
    }

    pub async fn commit(mut self) -> Result<(), CoolError> {
        let Some(scope) = self.db.scope.clone() else {
            return Ok(());
        };
        // A handle that the host has kept may write while a check runs, and so call for another.
        let _turn = loop {
            let turn = scope.turn.lock().await;
            let Some(marks) = scope.take_deferred() else {
                break turn;
            };
            drop(turn);
            Box::pin(invariant::enforce(&self.db, marks)).await?;
        };
        let mut lease = scope.start().await?;
        if scope.id == 0 {
            drop(lease);
            let lease = scope.shared.lease.lock().await.take();
            return lease
                .ok_or_else(|| misuse("this transaction has ended"))?
                .end("COMMIT")
                .await;
        }
        // Whether a release that is cut off took effect is unknown, so the scope around it fails.
        scope.state().open.pop();
        self.is_finished = true;
        lease.transact(format!("RELEASE s{}", scope.id)).await?;
        scope.succeeded();
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let Some(scope) = self.db.scope.take().filter(|_| !self.is_finished) else {
            return;
        };
        let mut state = scope.state();
        let Some(depth) = state.open.iter().position(|id| *id == scope.id) else {
            return;
        };
        state.open.truncate(depth);
        drop(state.take_deferred(scope.id));
        (state.undo, state.has_failed) = (Some(scope.id), false);
        drop(state);
        if depth > 0 {
            return;
        }
        // A handle that the host has kept must not keep the connection, whose lease rolls back.
        let is_released = scope
            .shared
            .lease
            .try_lock()
            .map(|mut lease| drop(lease.take()))
            .is_ok();
        if let (false, Ok(runtime)) = (is_released, tokio::runtime::Handle::try_current()) {
            runtime.spawn(async move { drop(scope.shared.lease.lock().await.take()) });
        }
    }
}
