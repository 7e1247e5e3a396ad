//! From the IR to PostgreSQL's dialect.

pub mod assertions;
pub mod catalog;
pub mod ddl;
pub mod formula;
pub mod lower;
pub mod quote;
pub mod statements;
pub mod template;
pub mod types;

pub use lower::{row_filter, row_predicate};
