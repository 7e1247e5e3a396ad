//! Leases deliveries and runs subscribers on them, for `drain` and for the worker alike.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::task::JoinSet;
use tracing::Instrument;

use super::DeliveryOptions;
use super::event::Stored;
use super::queue::{self, Leased};
use super::subscriptions::Subscriber;
use crate::CoolError;
use crate::engine::Engine;
use crate::engine::procedure::panicked;

/// How far a lease outlasts the timeout, to leave time for noting the outcome.
const GRACE: Duration = Duration::from_secs(10);
/// How many events of one row are delivered in a run before other rows get their turn.
const LONGEST_RUN: u64 = 100;
/// The most characters that are kept of a subscriber's error.
const LONGEST_ERROR: usize = 2000;

/// What a `drain` did. An event counts once for each subscriber and attempt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Drained {
    /// Attempts that succeeded.
    pub delivered: u64,
    /// Attempts that failed.
    pub failed: u64,
}

pub(super) struct Courier {
    shared: Arc<Shared>,
    lanes: Vec<Lane>,
    /// Each gives the index of its lane.
    runs: JoinSet<(usize, Result<Drained, CoolError>)>,
    tally: Drained,
}

struct Shared {
    engine: Engine,
    options: DeliveryOptions,
    is_stopping: AtomicBool,
}

/// Each subscriber has room of its own, so that a slow one holds up no other.
struct Lane {
    subscriber: Arc<Subscriber>,
    room: usize,
    may_have_work: bool,
}

impl Courier {
    pub fn new(engine: &Engine, subscribers: Vec<Subscriber>, options: DeliveryOptions) -> Self {
        let lane = |subscriber| Lane {
            subscriber: Arc::new(subscriber),
            room: options.concurrency.clamp(1, queue::BATCH as usize),
            may_have_work: true,
        };
        Self {
            shared: Arc::new(Shared {
                engine: engine.clone(),
                options,
                is_stopping: AtomicBool::new(false),
            }),
            lanes: subscribers.into_iter().map(lane).collect(),
            runs: JoinSet::new(),
            tally: Drained::default(),
        }
    }

    pub fn options(&self) -> DeliveryOptions {
        self.shared.options
    }

    pub fn is_idle(&self) -> bool {
        self.runs.is_empty()
    }

    pub async fn drain(mut self) -> Result<Drained, CoolError> {
        if let Err(error) = self.deliver_all().await {
            self.finish().await;
            return Err(error);
        }
        self.prune().await.map(|()| self.tally)
    }

    async fn deliver_all(&mut self) -> Result<(), CoolError> {
        loop {
            let has_more = self.dispatch().await?;
            self.start_runs().await?;
            if self.is_idle() && !has_more {
                return Ok(());
            }
            while !self.is_idle() {
                self.join_runs().await?;
                self.start_runs().await?;
            }
        }
    }

    /// Whether more events may be waiting.
    pub async fn dispatch(&mut self) -> Result<bool, CoolError> {
        for lane in &mut self.lanes {
            lane.may_have_work = true;
        }
        Ok(queue::dispatch(&self.shared.engine.db).await? == queue::BATCH)
    }

    pub async fn prune(&self) -> Result<(), CoolError> {
        queue::prune(&self.shared.engine.db).await
    }

    pub async fn start_runs(&mut self) -> Result<(), CoolError> {
        let (db, term) = (&self.shared.engine.db, self.shared.term());
        for (index, lane) in self.lanes.iter_mut().enumerate() {
            if lane.room == 0 || !std::mem::take(&mut lane.may_have_work) {
                continue;
            }
            for leased in queue::lease(db, &lane.subscriber, lane.room, term).await? {
                let (shared, subscriber) = (self.shared.clone(), lane.subscriber.clone());
                lane.room -= 1;
                let run = async move { (index, shared.run(&subscriber, leased).await) };
                self.runs.spawn(run);
            }
        }
        Ok(())
    }

    /// Waits for a run to end, and takes in all that have. It can be cancelled without loss.
    pub async fn join_runs(&mut self) -> Result<(), CoolError> {
        let mut ended = self.runs.join_next().await;
        while let Some(run) = ended {
            let (index, tally) = run.map_err(|error| CoolError::Internal(error.to_string()))?;
            self.lanes[index].room += 1;
            self.lanes[index].may_have_work = true;
            let tally = tally?;
            self.tally.delivered += tally.delivered;
            self.tally.failed += tally.failed;
            ended = self.runs.try_join_next();
        }
        Ok(())
    }

    /// Lets the deliveries that are under way end, and starts no more.
    pub async fn finish(mut self) {
        self.shared.is_stopping.store(true, Ordering::Relaxed);
        while !self.is_idle() {
            if let Err(error) = self.join_runs().await {
                tracing::error!(%error, "cannot note the outcome of a delivery");
            }
        }
    }
}

impl Shared {
    fn term(&self) -> Duration {
        self.options.timeout.saturating_add(GRACE)
    }

    /// Delivers `first`, and then the events of the same row that wait behind it.
    async fn run(&self, subscriber: &Subscriber, first: Leased) -> Result<Drained, CoolError> {
        let (db, mut tally, mut next) = (&self.engine.db, Drained::default(), Some(first));
        while let Some(leased) = next.take() {
            let (name, topic, attempt) = (&subscriber.name, &leased.topic, leased.attempts);
            let span = tracing::info_span!("delivery", subscriber = name, topic, attempt);
            let outcome = self.attempt(subscriber, &leased).instrument(span).await;
            if let Err(error) = outcome {
                let wait = self.wait_after(attempt.unsigned_abs());
                let error: String = (error.chars().filter(|c| *c != '\0'))
                    .take(LONGEST_ERROR)
                    .collect();
                match wait {
                    Some(_) => tracing::warn!(subscriber = name, topic, error, "a delivery failed"),
                    None => tracing::error!(subscriber = name, topic, error, "a dead letter"),
                }
                queue::fail(db, subscriber, &leased, &error, wait).await?;
                tally.failed += 1;
            } else {
                tally.delivered += 1;
                let goes_on =
                    tally.delivered < LONGEST_RUN && !self.is_stopping.load(Ordering::Relaxed);
                let term = goes_on.then(|| self.term());
                next = queue::complete(db, subscriber, &leased, term).await?;
            }
        }
        Ok(tally)
    }

    async fn attempt(&self, subscriber: &Subscriber, leased: &Leased) -> Result<(), String> {
        // An event that brings the process down must not do so for ever.
        if leased.attempts.unsigned_abs() > self.options.attempts.max(1) {
            return Err("the last attempt never reported back".to_owned());
        }
        let (kind, handler) = &subscriber.handlers[&leased.topic];
        let stored = Stored::read(&leased.event).map_err(|error| error.to_string())?;
        // A task of its own contains a panic, and is aborted when the set is dropped.
        let mut task = JoinSet::new();
        task.spawn(handler(self.engine.clone(), kind, stored).in_current_span());
        let timeout = self.options.timeout;
        match tokio::time::timeout(timeout, task.join_next()).await {
            Ok(Some(Ok(outcome))) => outcome.map_err(|error| with_causes(&*error)),
            Ok(Some(Err(ended))) if ended.is_panic() => {
                Err(panicked(&*ended.into_panic()).to_string())
            }
            Ok(_) => Err("the subscriber was cancelled".to_owned()),
            Err(_) => Err(format!("the subscriber took longer than {timeout:?}")),
        }
    }

    /// Nothing after the last attempt. A little is left to chance, so that retries spread out.
    fn wait_after(&self, attempt: u32) -> Option<Duration> {
        let options = &self.options;
        let factor = 2_u32.saturating_pow(attempt.saturating_sub(1));
        let wait = (options.backoff.saturating_mul(factor)).min(options.max_backoff);
        (attempt < options.attempts).then(|| wait - wait / 100 * rand::random_range(0..=20))
    }
}

fn with_causes(error: &(dyn std::error::Error + 'static)) -> String {
    let chain = std::iter::successors(Some(error), |error| error.source());
    let mut texts: Vec<_> = chain.take(8).map(ToString::to_string).collect();
    texts.dedup();
    texts.join(": ")
}
