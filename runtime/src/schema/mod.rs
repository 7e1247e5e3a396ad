//! Descriptors: what generated code tells the runtime about a schema.
//!
//! They are built by constant methods, never by naming their fields, so that a later runtime can
//! learn more without breaking code that is checked in.

/// Declares methods that set one field of a descriptor and hand it back.
macro_rules! setters {
    ($($(#[$doc:meta])* $method:ident($($argument:ident: $type:ty),*) => $field:ident = $value:expr;)*) => {$(
        $(#[$doc])*
        pub const fn $method(mut self, $($argument: $type),*) -> Self {
            self.$field = $value;
            self
        }
    )*};
}

mod behaviour;
mod field;
#[cfg(feature = "server")]
mod operation;
mod relation;
mod rule;
mod table;

pub use behaviour::*;
pub use field::*;
#[cfg(feature = "server")]
pub use operation::*;
pub use relation::*;
pub use rule::*;
pub use table::*;

/// So many requests in so many seconds.
#[derive(Clone, Copy)]
pub(crate) struct Rate {
    pub requests: u32,
    pub seconds: u32,
}
