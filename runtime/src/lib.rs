//! The runtime under crates that CrateStack generates.
//!
//! A generated crate describes its schema to this one, which runs the queries, enforces the rules
//! and serves the routes. A program uses it for the caller ([`CoolContext`]), errors
//! ([`CoolError`]), codecs and envelopes.
//!
//! | feature | gives |
//! | --- | --- |
//! | `server` (default) | the ORM and the router, on sqlx and axum |
//! | `cbor` (default) | `CborCodec` |
//! | `json` | `JsonCodec` |
//! | `client` | `client`, for a generated client, on reqwest |
//! | `cose` | `cose`: signed, authenticated or encrypted bodies, for servers and clients |
//! | `docs-ui` | `docs`, an interactive page for the OpenAPI document |
//! | `migrate` | `migrate`, to apply migrations at start-up |
//! | `tls` | TLS to PostgreSQL, with rustls |
//! | `webhooks` | `events::Webhook` |

#![warn(missing_docs, missing_debug_implementations)]
// Or a later release could not add to a public type.
#![warn(clippy::exhaustive_enums, clippy::exhaustive_structs)]
#![cfg_attr(
    not(feature = "server"),
    allow(
        dead_code,
        unused_imports,
        reason = "descriptors hold what only a server reads"
    )
)]

#[cfg(feature = "client")]
pub mod client;
mod codec;
mod context;
#[cfg(feature = "cose")]
pub mod cose;
mod debug;
mod envelope;
mod error;
#[doc(hidden)]
pub mod generated;
mod include_schema;
mod limits;
pub mod query;
#[allow(
    missing_docs,
    missing_debug_implementations,
    reason = "only generated code names these"
)]
mod schema;
mod sealed;
mod typed;
mod value;
mod wire;

#[cfg(feature = "server")]
mod builder;
#[cfg(feature = "server")]
mod db;
#[cfg(feature = "docs-ui")]
pub mod docs;
#[cfg(feature = "server")]
#[allow(
    missing_debug_implementations,
    reason = "only generated code names these"
)]
mod engine;
#[cfg(feature = "server")]
pub mod events;
#[cfg(feature = "server")]
mod http;
#[cfg(feature = "migrate")]
pub mod migrate;
#[cfg(feature = "server")]
pub mod orm;
#[cfg(feature = "server")]
mod shutdown;
#[cfg(feature = "server")]
mod sql;

#[cfg(feature = "cbor")]
pub use codec::CborCodec;
pub use codec::CoolCodec;
#[cfg(feature = "json")]
pub use codec::JsonCodec;
pub use context::{CoolAuthIdentity, CoolContext, IntoAuthFields, Transport};
pub use envelope::{CoolEnvelope, NoEnvelope};
pub use error::{CoolError, CoolErrorResponse, FieldError};
pub use limits::Limits;
pub use query::{Column, FilterExpr, View};
pub use schema::Action;
use typed::{Convert, Record};
pub use typed::{Guarded, Model, Page, PageInfo};
pub use value::Value;

#[cfg(feature = "server")]
pub use {
    builder::{Builder, Given, Missing},
    db::Isolation,
    engine::Contracts,
    http::ResolveContext,
    orm::Delegate,
    orm::transaction::TransactionOptions,
    shutdown::shutdown_signal,
};

// The crates whose types are part of this one's, so that a host is sure to use the same versions.
#[cfg(feature = "server")]
pub use {async_trait::async_trait, axum, sqlx, tokio};
pub use {chrono, rust_decimal, rust_decimal::Decimal, serde, uuid, uuid::Uuid};

/// The Rust type of a `DateTime` field.
pub type DateTime = chrono::DateTime<chrono::Utc>;

/// The Rust type of a `Date` field.
pub type Date = chrono::NaiveDate;
