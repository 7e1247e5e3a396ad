//! Remembers the requests that have been seen, for as long as their time would let them in.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::time::SystemTime;

use crate::CoolError;

/// About 100 MB.
const MOST_REMEMBERED: usize = 3_000_000;
const SWEEP_SECONDS: i64 = 5;

/// A memory of requests that several instances share, and that outlasts a restart.
pub trait ReplayStore: Send + Sync + 'static {
    /// Records `id` at least until `expiry`, and says whether it was new. Of calls that race, only
    /// one may be told so. An error refuses the request.
    fn record(
        &self,
        id: [u8; 32],
        expiry: SystemTime,
    ) -> impl Future<Output = Result<bool, CoolError>> + Send;
}

type Recorded<'a> = Pin<Box<dyn Future<Output = Result<bool, CoolError>> + Send + 'a>>;

pub(super) trait AnyStore: Send + Sync {
    fn record_boxed(&self, id: [u8; 32], expiry: SystemTime) -> Recorded<'_>;
}

impl<Store: ReplayStore> AnyStore for Store {
    fn record_boxed(&self, id: [u8; 32], expiry: SystemTime) -> Recorded<'_> {
        Box::pin(self.record(id, expiry))
    }
}

/// This process's own memory. When it is full it refuses, as forgetting would let a replay in.
#[derive(Default)]
pub(super) struct Recent(Mutex<Seen>);

#[derive(Default)]
struct Seen {
    expiries: HashMap<[u8; 16], i64>,
    swept_at: i64,
}

impl Recent {
    pub fn record(&self, id: &[u8; 32], expiry: i64, now: i64) -> Result<bool, CoolError> {
        let mut seen = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if (now - seen.swept_at).abs() >= SWEEP_SECONDS {
            // The margin is for a request that read the clock just before this one.
            seen.expiries
                .retain(|_, expiry| *expiry >= now - SWEEP_SECONDS);
            seen.swept_at = now;
        }
        if seen.expiries.len() >= MOST_REMEMBERED {
            return Err(CoolError::Unavailable(
                "too many requests are being remembered against replay".to_owned(),
            ));
        }
        let short_id = std::array::from_fn(|index| id[index]);
        let known = seen.expiries.get(&short_id).copied();
        let latest = known.map_or(expiry, |known| known.max(expiry));
        seen.expiries.insert(short_id, latest);
        Ok(known.is_none())
    }
}
