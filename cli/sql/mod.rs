//! From the IR to PostgreSQL's dialect.

pub mod quote;
