//! The DDL, migrations and adoption, on a real PostgreSQL.

mod adoption;
mod baselines;
mod commands;
mod conversions;
pub mod database;
mod ddl;
mod development;
pub mod edits;
mod hazards;
// The runtime's `migrate` feature is this one module, which needs only sqlx.
#[path = "../../../runtime/src/migrate/mod.rs"]
mod host;
mod invariants;
mod own_tables;
mod plans;
mod property;
#[path = "../../../fixtures/random/schema/mod.rs"]
pub mod random;
mod survivors;
mod unmanaged;
