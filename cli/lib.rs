//! The CrateStack generator: a `.cstack` schema in, a Rust crate out.
//!
//! A build script calls [`build`], and tests take a database from the module `postgres`, which
//! needs the feature of that name. The modules that are hidden here are the generator's phases.
//! They are public for its binary and its tests, and may change in any release.

#![warn(missing_docs)]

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
pub mod markdown;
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
