//! Borrows connections from the host's pool for a few statements at a time.
//!
//! sqlx pings a connection when it is taken and again when it is returned, which triples the round
//! trips of a one-statement request. So a connection that has just finished a statement cleanly is
//! parked here for the next one. It goes back to the pool after a short term, busy or not, and so
//! the host's own queries and sqlx's health checks still get their turn.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use sqlx::PgPool;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;

use super::lease::{Borrowed, Lease};
use super::preparing::Preparing;
use super::timeout::Watchdog;
use crate::{CoolError, Limits};

/// The longest that a connection is kept from the pool between statements.
const TERM: Duration = Duration::from_millis(40);
/// How often parked connections are looked at.
const SWEEP: Duration = Duration::from_millis(5);

pub(super) struct Pool {
    inner: PgPool,
    /// As many as the pool has connections, so that a waiting call gets the next one parked.
    turns: Arc<Semaphore>,
    timeout: Duration,
    term: Duration,
    pub watchdog: Watchdog,
    pub preparing: Preparing,
    parking: Mutex<Parking>,
}

#[derive(Default)]
struct Parking {
    /// Each with the time that it was parked, oldest first.
    parked: Vec<(Borrowed, Instant)>,
    is_swept: bool,
}

impl Pool {
    pub fn new(inner: PgPool, limits: &Limits) -> Self {
        let turns = Arc::new(Semaphore::new(
            inner.options().get_max_connections() as usize
        ));
        Self {
            watchdog: Watchdog::new(inner.clone(), limits.statement_timeout),
            preparing: Preparing::new(&inner),
            inner,
            turns,
            timeout: limits.acquire_timeout,
            term: TERM,
            parking: Mutex::default(),
        }
    }

    /// For a second user of the same pool, whose parked connections the first would wait for.
    #[cfg(feature = "cose")]
    pub fn without_parking(self) -> Self {
        let term = Duration::ZERO;
        Self { term, ..self }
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
                None => Borrowed::new(Box::pin(self.inner.acquire()).await?),
            };
            Ok(Lease::new(borrowed, self.clone(), turn))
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
            .find(|borrowed| borrowed.since.elapsed() < 2 * self.term)
    }

    /// Connections seldom die alone, so the loss of one has the pool check these.
    pub fn return_parked(&self) {
        self.parking().parked.clear();
    }

    pub fn park(self: &Arc<Self>, borrowed: Borrowed) {
        let now = Instant::now();
        let Ok(runtime) = Handle::try_current() else {
            return;
        };
        let mut parking = self.parking();
        if now - borrowed.since >= self.term {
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
