//! The DDL, migrations and adoption, on a real PostgreSQL.

mod adoption;
mod conversions;
mod database;
mod ddl;
mod development;
mod edits;
mod plans;
mod property;
#[path = "../../../fixtures/random/schema.rs"]
mod random;
