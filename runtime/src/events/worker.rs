//! Delivery in the background.

use std::time::{Duration, Instant};

use tokio::sync::watch;
use tokio::task::JoinHandle;

use super::courier::Courier;
use crate::CoolError;

const PRUNE_INTERVAL: Duration = Duration::from_secs(60);
/// The wait after the database has failed.
const PAUSE: Duration = Duration::from_secs(1);

/// Delivers events until it is stopped. Dropping it stops it too, without waiting.
#[derive(Debug)]
#[must_use = "a worker stops when it is dropped"]
pub struct Worker {
    /// Nothing is sent: its end is the signal.
    running: watch::Sender<()>,
    task: JoinHandle<()>,
}

impl Worker {
    pub(super) fn start(courier: Courier) -> Self {
        let (running, stopped) = watch::channel(());
        Self {
            running,
            task: tokio::spawn(work(courier, stopped)),
        }
    }

    /// Starts no further delivery, and waits for those under way, each up to its timeout.
    pub async fn stop(self) {
        drop(self.running);
        if let Err(error) = self.task.await {
            tracing::error!(%error, "the event worker ended badly");
        }
    }
}

async fn work(mut courier: Courier, mut stopped: watch::Receiver<()>) {
    let mut pruned: Option<Instant> = None;
    while stopped.has_changed().is_ok() {
        let mut outcome = round(&mut courier, &mut stopped).await;
        if outcome.is_ok() && pruned.is_none_or(|at| at.elapsed() >= PRUNE_INTERVAL) {
            pruned = Some(Instant::now());
            outcome = courier.prune().await;
        }
        if let Err(error) = outcome {
            tracing::error!(%error, "cannot deliver events; trying again");
            let _ = tokio::time::timeout(PAUSE, stopped.changed()).await;
        }
    }
    courier.finish().await;
}

/// Looks for new events, and delivers until it is time to look again.
async fn round(courier: &mut Courier, stopped: &mut watch::Receiver<()>) -> Result<(), CoolError> {
    let has_more = courier.dispatch().await?;
    let mut over = std::pin::pin!(tokio::time::sleep(courier.options().poll_interval));
    loop {
        courier.start_runs().await?;
        if has_more && courier.is_idle() {
            return Ok(());
        }
        tokio::select! {
            biased;
            _ = stopped.changed() => return Ok(()),
            () = &mut over => return Ok(()),
            joined = courier.join_runs(), if !courier.is_idle() => joined?,
        }
    }
}
