//! The server crate, apart from its manifest.

use super::Files;
use crate::ir::Schema;

/// Where the generated Rust will be compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// As a crate of its own.
    Crate,
    /// As a module, through `include_schema!`.
    Module,
}

pub fn generate(_schema: &Schema, _layout: Layout) -> Files {
    Files::from([("src/lib.rs".to_owned(), format!("// {}\n", super::MARKER))])
}
