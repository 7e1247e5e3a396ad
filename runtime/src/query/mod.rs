//! Typed filters, orders and selections. Generated functions such as `post::title()` start them.

mod column;
mod expression;
pub(crate) mod filter;
#[cfg(feature = "server")]
pub(crate) mod parse;
mod path;
pub(crate) mod print;
pub(crate) mod projection;
mod view;

pub use column::{Column, Comparable, Listed, Numeric, Ordered};
pub use expression::FilterExpr;
#[doc(hidden)]
pub use path::Trail;
pub use path::{Computed, Origin, Quantified, ToMany};
pub use projection::{Order, Selection};
pub use view::{Related, Selectable, View};
