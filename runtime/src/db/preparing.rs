//! When statements that were prepared earlier cannot be trusted.
//!
//! A pooler in transaction mode gives each transaction any of its sessions, where a statement's
//! name may stand for another client's statement. And a migration that changes the type of a
//! column spoils what was prepared before it, on every connection.

use std::fmt::Write;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use sqlx::postgres::PgDatabaseError;
use sqlx::{ConnectOptions, PgPool};

const NAME_IN_USE: &str = "42P05";
const NAME_UNKNOWN: &str = "26000";
const NOT_SUPPORTED: &str = "0A000";

pub(super) struct Preparing {
    is_behind_pooler: AtomicBool,
    /// Counts the times that statements went stale. As part of their text, it has every connection
    /// prepare them anew, where sqlx would let each fail once on each.
    edition: AtomicU32,
}

impl Preparing {
    pub fn new(pool: &PgPool) -> Self {
        // The setting has no getter, and printing the URL panics on some names.
        let options = (*pool.connect_options()).clone();
        let url = options.username("any").socket("any").to_url_lossy();
        let has_no_cache = (url.query_pairs())
            .any(|(name, value)| name == "statement-cache-capacity" && value == "0");
        Self {
            is_behind_pooler: has_no_cache.into(),
            edition: AtomicU32::new(0),
        }
    }

    pub fn is_behind_pooler(&self) -> bool {
        self.is_behind_pooler.load(Relaxed)
    }

    /// Makes `text` one of today's edition, and says which that is.
    pub fn mark(&self, text: &mut String) -> u32 {
        let edition = self.edition.load(Relaxed);
        if edition > 0 {
            let _ = write!(text, " /* {edition} */");
        }
        edition
    }

    /// `error` is that of a statement of `edition`.
    pub fn learn_from(&self, error: &sqlx::Error, edition: u32) {
        match state_if_stale(error) {
            Some(NAME_IN_USE) if !self.is_behind_pooler.swap(true, Relaxed) => tracing::error!(
                "a pooler shares the database's sessions, so no more statements are kept prepared; \
                 add `statement-cache-capacity=0` to the database's URL"
            ),
            Some(NAME_IN_USE) | None => {}
            Some(_) => drop(self.edition.fetch_max(edition.saturating_add(1), Relaxed)),
        }
    }
}

/// Whether the statement was refused, before it ran, for the way that it was prepared.
pub(super) fn is_stale(error: &sqlx::Error) -> bool {
    state_if_stale(error).is_some()
}

fn state_if_stale(error: &sqlx::Error) -> Option<&str> {
    let error: &PgDatabaseError = error.as_database_error()?.try_downcast_ref()?;
    match (error.code(), error.routine()) {
        (state @ (NAME_IN_USE | NAME_UNKNOWN), _)
        | (state @ NOT_SUPPORTED, Some("RevalidateCachedQuery")) => Some(state),
        _ => None,
    }
}
