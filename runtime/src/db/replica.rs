//! A standby that serves reads for as long as it is known to be fresh enough.
//!
//! A probe notes the time and the primary's place in its log, and waits for the standby to replay
//! that far. The standby then has all that was committed before that time, whatever the clocks
//! say and however idle the primary is. Reads start the probes, and never wait for one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use sqlx::postgres::PgRow;
use sqlx::{Arguments, PgPool};
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, sleep_until};

use super::cell::Cell;
use super::pool::Pool;
use super::{Db, failure};
use crate::sql::Statement;
use crate::{CoolError, Limits};

const PLACE: &str = "SELECT pg_current_wal_flush_lsn()::text";
const HAS_REPLAYED: &str =
    "SELECT pg_is_in_recovery(), pg_last_wal_replay_lsn() >= $1::text::pg_lsn";

/// The bounds of the time from one probe to the next. A failed one is followed by the longest.
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(1);

pub(crate) struct Replica {
    primary: Db,
    standby: Db,
    most_lag: Duration,
    /// The standby has every commit from before this.
    caught_up: Mutex<Option<Instant>>,
    /// One probe at a time, with the pause after it.
    probing: Arc<Semaphore>,
}

impl Replica {
    pub fn new(primary: &Db, standby: PgPool, limits: &Limits) -> Arc<Self> {
        Arc::new(Self {
            primary: primary.clone(),
            standby: Db::on(Pool::new(standby, limits)),
            most_lag: limits.max_replica_lag,
            caught_up: Mutex::default(),
            probing: Arc::new(Semaphore::new(1)),
        })
    }

    fn caught_up(&self) -> MutexGuard<'_, Option<Instant>> {
        (self.caught_up.lock()).unwrap_or_else(PoisonError::into_inner)
    }

    /// Nothing if the primary must answer instead.
    pub(super) async fn fetch(
        self: &Arc<Self>,
        statement: &Statement,
    ) -> Option<Result<Vec<PgRow>, CoolError>> {
        self.keep_probing();
        (*self.caught_up()).filter(|time| time.elapsed() < self.most_lag)?;
        match self.standby.collect(statement.clone()).await {
            Ok(rows) => Some(Ok(rows)),
            // It would take as long again.
            Err(error) if failure::is_overdue(&error) => Some(Err(error)),
            Err(CoolError::Unavailable(_)) => {
                *self.caught_up() = None;
                None
            }
            // Such as a conflict with recovery, or a column that it has yet to get.
            Err(_) => None,
        }
    }

    fn keep_probing(self: &Arc<Self>) {
        let Ok(turn) = self.probing.clone().try_acquire_owned() else {
            return;
        };
        let replica = self.clone();
        tokio::spawn(async move {
            let start = Instant::now();
            let pause = (replica.most_lag / 4).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
            match replica.probe(start, pause / 5).await {
                Ok(()) => sleep_until(start + pause).await,
                Err(error) => {
                    *replica.caught_up() = None;
                    tracing::warn!(%error, "the replica is not used");
                    sleep(LONGEST_PAUSE).await;
                }
            }
            drop(turn);
        });
    }

    async fn probe(&self, start: Instant, interval: Duration) -> Result<(), CoolError> {
        let unfit = |why: String| Err(CoolError::Unavailable(why));
        let places = self.primary.collect(Statement::plain(PLACE.into())).await?;
        let place = places.first().and_then(|row| Cell::at(row, 0).text());
        let mut question = Statement::plain(HAS_REPLAYED.into());
        question.arguments.add(place).map_err(sqlx::Error::Encode)?;
        loop {
            let answers = self.standby.collect(question.clone()).await?;
            let says = |column| answers.iter().any(|row| Cell::at(row, column).is_true());
            if !says(0) {
                return unfit("it is not a standby".to_owned());
            }
            if says(1) {
                *self.caught_up() = Some(start);
                return Ok(());
            }
            if start.elapsed() >= self.most_lag {
                return unfit(format!("it is more than {:?} behind", self.most_lag));
            }
            sleep(interval).await;
        }
    }
}
