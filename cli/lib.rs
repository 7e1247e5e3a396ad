//! The CrateStack generator: a `.cstack` schema in, a Rust crate out.
//!
//! Each module is one phase, and depends only on those listed before it in `docs/architecture.md`.

// The phases are public for the binary and the tests. They are no promise to users.
#[doc(hidden)]
pub mod analysis;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod dev;
#[doc(hidden)]
pub mod diagnostic;
#[doc(hidden)]
pub mod diff;
#[doc(hidden)]
pub mod emit;
#[doc(hidden)]
pub mod explain;
#[doc(hidden)]
pub mod format;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod import;
#[cfg(feature = "postgres")]
#[doc(hidden)]
pub mod introspect;
#[doc(hidden)]
pub mod ir;
#[doc(hidden)]
pub mod logic;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod lsp;
#[doc(hidden)]
pub mod migrate;
#[doc(hidden)]
pub mod output;
#[doc(hidden)]
pub mod password;
#[cfg(feature = "postgres")]
pub mod postgres;
#[doc(hidden)]
pub mod source;
#[doc(hidden)]
pub mod sql;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod starter;
#[doc(hidden)]
pub mod syntax;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod verify;

mod build_script;
#[cfg(feature = "postgres")]
mod draft;
mod pipeline;
#[cfg(feature = "postgres")]
mod tether;

pub use build_script::{Builder, build};
#[doc(hidden)]
pub use pipeline::{Compiled, compile};
