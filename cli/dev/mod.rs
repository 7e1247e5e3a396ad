//! Compiles a schema's crate and serves it, for `dev` and `verify`.
//!
//! The steps are [`Port::reserve`], [`Program::build`], [`tables::prepare`] and [`Api::start`].
//! Dropping one of their futures, or the [`Api`], stops whatever it had started.

mod api;
mod home;
mod program;
mod suggestions;
pub mod tables;

pub use api::{Api, Port};
pub use home::Home;
pub(crate) use program::LOCK_FILE;
pub use program::Program;
pub(crate) use suggestions::quoted;
pub use suggestions::suggestions;
