//! The checked schema, with every name and default decided. All outputs are made from this.
//!
//! Things refer to each other by their schema names, and maps keep the order of declaration.
//! Spans are left out of the JSON form, so that form does not depend on layout.

mod access;
mod behaviour;
mod expression;
mod field;
mod model;
mod procedure;
mod route;
pub mod scope;
mod types;

pub use access::*;
pub use behaviour::*;
pub use expression::*;
pub use field::*;
pub use model::*;
pub use procedure::*;
pub use route::*;
pub use types::*;

use std::fmt;

use indexmap::IndexMap;
use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Schema {
    pub database_url: Option<DatabaseUrl>,
    pub conventions: Conventions,
    /// The claims of a caller.
    pub auth: Option<Composite>,
    pub enums: IndexMap<String, Enum>,
    pub types: IndexMap<String, Composite>,
    pub models: IndexMap<String, Model>,
    /// By table name.
    pub join_tables: IndexMap<String, JoinTable>,
    pub procedures: IndexMap<String, Procedure>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub invariants: IndexMap<String, Invariant>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub signals: IndexMap<String, Signal>,
}

impl Schema {
    /// Whether it needs an outbox.
    pub fn has_events(&self) -> bool {
        self.models
            .values()
            .any(|model| model.event_kinds().next().is_some())
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum DatabaseUrl {
    /// The name of an environment variable.
    Env(String),
    /// Never printed, as it may hold a password.
    Literal(#[serde(skip)] String),
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Conventions {
    pub default_limit: u32,
    pub max_limit: u32,
    /// In bytes. `"1MB"` is 1,048,576.
    pub max_body: u64,
    /// One path segment before every route.
    pub api_version: Option<String>,
    pub cors_origins: Vec<String>,
    pub rate_limit: Option<Rate>,
    pub idempotency: bool,
    /// The keys that the schema sets itself.
    pub overridden: Vec<String>,
}

impl Default for Conventions {
    fn default() -> Self {
        Self {
            default_limit: 100,
            max_limit: 1000,
            max_body: 1 << 20,
            api_version: None,
            cors_origins: Vec::new(),
            rate_limit: None,
            idempotency: false,
            overridden: Vec::new(),
        }
    }
}

/// `"100/minute"`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Rate {
    pub requests: u32,
    pub seconds: u32,
}

impl Rate {
    /// What a schema calls each period, and its seconds.
    pub const PERIODS: [(&str, u32); 4] = [
        ("second", 1),
        ("minute", 60),
        ("hour", 3600),
        ("day", 86_400),
    ];
}

/// As a schema writes it.
impl fmt::Display for Rate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { requests, seconds } = self;
        match Self::PERIODS.iter().find(|(_, length)| length == seconds) {
            Some((period, _)) => write!(formatter, "{requests}/{period}"),
            None => write!(formatter, "{requests}/{seconds} seconds"),
        }
    }
}

/// A name that a convention gave, or that the schema chose.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Chosen {
    pub name: String,
    pub overridden: bool,
}
