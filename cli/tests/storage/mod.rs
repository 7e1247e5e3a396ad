//! The DDL, migrations and adoption, on a real PostgreSQL.

mod adoption;
mod commands;
mod conversions;
mod database;
mod ddl;
mod development;
mod edits;
// The runtime's `migrate` feature is this one file, which needs only sqlx.
#[path = "../../../runtime/src/migrate.rs"]
mod host;
mod plans;
mod property;
#[path = "../../../fixtures/random/schema.rs"]
mod random;
