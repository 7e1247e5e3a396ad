//! The one path by which rows are read and written. HTTP, the ORM, batches and procedures all
//! come through here, and nothing here skips a rule on a caller's behalf.

mod aggregate;
mod assignments;
mod call;
mod cascade;
mod checks;
mod children;
pub(crate) mod create;
mod cursor;
mod custom;
pub(crate) mod delete;
mod effects;
mod guards;
mod include;
pub(crate) mod invariant;
#[cfg(feature = "json")]
mod json;
pub(crate) mod link;
pub(crate) mod permit;
mod present;
pub(crate) mod procedure;
pub(crate) mod read;
mod rows;
mod select;
mod state;
pub(crate) mod stream;
pub(crate) mod transition;
pub(crate) mod update;
pub(crate) mod upsert;
mod write;

pub(crate) use aggregate::{Aggregation, Function, Groups, Part};
pub(crate) use call::{ATTEMPTS, Call, Caller, back_off, not_found};
pub(crate) use custom::{resolve_in_rows, resolve_in_value};
pub use procedure::{Contracts, Invocation};
pub(crate) use rows::{Audience, RowRef, Rows};
pub(crate) use write::{Expected, Target, concealed, read_again};

use std::any::Any;
use std::sync::Arc;

use crate::Limits;
use crate::db::Db;
use crate::schema::Schema;

/// What a generated `CrateStack` holds.
#[derive(Clone)]
pub struct Engine {
    pub(crate) settings: Arc<Settings>,
    pub(crate) db: Db,
}

/// A boxed `Arc<dyn Trait>`, for a trait that only the generated crate knows.
pub type Implementations = Box<dyn Any + Send + Sync>;

pub(crate) struct Settings {
    pub schema: &'static Schema,
    pub limits: Limits,
    pub contracts: Contracts,
    pub procedures: Option<Implementations>,
    pub resolvers: Option<Implementations>,
    pub http: crate::http::Settings,
}

impl Engine {
    /// The same engine, with its statements going to `db`.
    pub(crate) fn on(&self, db: &Db) -> Self {
        Self {
            settings: self.settings.clone(),
            db: db.clone(),
        }
    }

    /// The host's pool.
    pub fn pool(&self) -> &sqlx::PgPool {
        self.db.pool()
    }
}

impl std::fmt::Debug for Engine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Engine")
            .field("in_transaction", &self.db.in_transaction())
            .finish_non_exhaustive()
    }
}
