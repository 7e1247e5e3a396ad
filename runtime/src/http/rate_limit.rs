//! Counts each caller's requests in windows of time, in this process's memory.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::sync::{Mutex, Once, PoisonError};
use std::time::{Duration, Instant};

use axum::extract::ConnectInfo;
use axum::http::HeaderName;
use axum::http::request::Parts;

use super::fingerprint::Fingerprint;
use crate::schema::{Handler, Rate, Schema};
use crate::{CoolContext, CoolError};

/// Past this many open windows, newcomers share a few more. Nobody's count is ever forgotten.
const MOST_WINDOWS: usize = 200_000;
const SHARED_WINDOWS: u64 = 4096;
const SWEEP: Duration = Duration::from_secs(5);

#[derive(Default)]
pub(crate) struct Limiter {
    /// A header that the host trusts, and how many of its own proxies add to it.
    pub forwarding: Option<(HeaderName, usize)>,
    hasher: RandomState,
    windows: Mutex<Windows>,
}

#[derive(Hash)]
enum Sender<'a> {
    Caller([u8; 32]),
    Key(&'a [u8]),
    Network(IpAddr),
    Unknown,
}

#[derive(Default)]
struct Windows {
    /// By hashes of the limit and the sender: when each ends, and its count so far.
    open: HashMap<(u64, u64), (Instant, u32)>,
    swept_at: Option<Instant>,
}

impl Limiter {
    pub(super) fn count(
        &self,
        schema: &Schema,
        handler: Handler,
        head: &Parts,
        ctx: &CoolContext,
    ) -> Result<(), CoolError> {
        let general = schema.rate_limit.map(|rate| ("", rate));
        let Some((owner, rate)) = handler.own_rate().or(general) else {
            return Ok(());
        };
        let sender = match (&ctx.auth, &ctx.transport.key_id) {
            (Some(identity), _) => {
                Sender::Caller(Fingerprint::of_caller(schema, identity).finish())
            }
            (None, Some(key)) if ctx.transport.verified => Sender::Key(key),
            (None, _) => self.peer(head).map_or_else(unknown, network),
        };
        // A procedure may have the name of a model.
        let is_call = matches!(handler, Handler::Call(_)) && !owner.is_empty();
        let (limit, sender) = (
            self.hasher.hash_one((owner, is_call)),
            self.hasher.hash_one(sender),
        );
        let mut windows = self.windows.lock().unwrap_or_else(PoisonError::into_inner);
        let counted = windows.count(limit, sender, rate, Instant::now());
        counted.map_err(CoolError::RateLimited)
    }

    fn peer(&self, head: &Parts) -> Option<IpAddr> {
        let forwarded = self.forwarding.as_ref().and_then(|(name, proxies)| {
            // A client can write anything at the start. Only the end is the proxies' own.
            let lines = head.headers.get_all(name).into_iter().rev();
            let mut entries = lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b','));
            address(str::from_utf8(entries.nth(proxies.checked_sub(1)?)?).ok()?)
        });
        let connection = head.extensions.get::<ConnectInfo<SocketAddr>>();
        forwarded.or(connection.map(|connection| connection.0.ip()))
    }
}

/// An entry of `X-Forwarded-For` or of `Forwarded`, with or without a port.
fn address(entry: &str) -> Option<IpAddr> {
    let mut pairs = entry.split(';').filter_map(|pair| pair.split_once('='));
    let node = pairs.find(|(name, _)| name.trim().eq_ignore_ascii_case("for"));
    let text = node
        .map_or(entry, |(_, node)| node)
        .trim()
        .trim_matches('"');
    let with_port = text.parse::<SocketAddr>().map(|address| address.ip());
    with_port
        .or_else(|_| text.trim_matches(['[', ']']).parse())
        .ok()
}

/// One subscriber has a whole /64 of IPv6.
fn network<'a>(address: IpAddr) -> Sender<'a> {
    Sender::Network(match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    })
}

fn unknown<'a>() -> Sender<'a> {
    static WARNING: Once = Once::new();
    WARNING.call_once(|| {
        tracing::warn!(
            "anonymous callers share one rate limit, as their addresses are unknown: serve with `into_make_service_with_connect_info::<SocketAddr>()`"
        );
    });
    Sender::Unknown
}

impl Windows {
    /// Fails with the time until the window ends.
    fn count(&mut self, limit: u64, sender: u64, rate: Rate, now: Instant) -> Result<(), Duration> {
        if self.swept_at.is_none_or(|swept| now - swept >= SWEEP) {
            self.open.retain(|_, (end, _)| *end > now);
            self.swept_at = Some(now);
        }
        let mut key = (limit, sender);
        if self.open.len() >= MOST_WINDOWS && !self.open.contains_key(&key) {
            key = (limit, sender % SHARED_WINDOWS);
        }
        let (end, count) = self.open.entry(key).or_insert((now, 0));
        if *end <= now {
            (*end, *count) = (now + Duration::from_secs(rate.seconds.into()), 0);
        }
        if *count >= rate.requests {
            return Err(*end - now);
        }
        *count += 1;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_A_MINUTE: Rate = Rate {
        requests: 2,
        seconds: 60,
    };

    #[test]
    fn a_window_refuses_until_it_ends() {
        let (mut windows, start) = (Windows::default(), Instant::now());
        let mut at = |seconds| {
            let now = start + Duration::from_secs(seconds);
            let counted = windows.count(0, 0, TWO_A_MINUTE, now);
            counted.err().map(|wait| wait.as_secs())
        };
        let waits = [0, 1, 2, 59, 60, 60, 61].map(&mut at);
        assert_eq!(waits, [None, None, Some(58), Some(1), None, None, Some(59)]);
    }

    #[test]
    fn a_crowd_neither_fills_memory_nor_resets_a_count() {
        let (mut windows, now) = (Windows::default(), Instant::now());
        let mut admits = |sender| windows.count(0, sender, TWO_A_MINUTE, now).is_ok();
        assert!(admits(u64::MAX) && admits(u64::MAX));
        let crowd = (0..MOST_WINDOWS as u64 + 20_000).filter(|n| admits(SHARED_WINDOWS + n));
        assert!(crowd.count() > MOST_WINDOWS);
        assert!(!admits(u64::MAX));
        assert_eq!(windows.open.len(), MOST_WINDOWS + SHARED_WINDOWS as usize);
        let later = now + Duration::from_secs(60);
        assert!(windows.count(0, u64::MAX, TWO_A_MINUTE, later).is_ok());
        assert_eq!(windows.open.len(), 1);
    }
}
