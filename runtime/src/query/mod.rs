//! Typed filters, orders and selections. Generated functions such as `post::title()` start them.

mod column;
mod expression;
pub(crate) mod filter;
pub(crate) mod group;
#[cfg(feature = "server")]
pub(crate) mod parse;
mod path;
pub(crate) mod print;
pub(crate) mod projection;
mod view;

pub use column::{Column, Comparable, Listed, Numeric, Ordered};
pub use expression::FilterExpr;
pub use group::Group;
#[doc(hidden)]
pub use path::Trail;
pub use path::{Computed, Origin, Quantified, ToMany};
pub use projection::{Order, Selection};
pub use view::{Related, Selectable, View};

/// Declares the two names of the method that narrows `self.$filter`.
#[cfg(any(feature = "server", feature = "client"))]
macro_rules! filter_methods {
    ($($filter:ident).+) => {
        /// Keeps the rows that match. Several filters must all hold.
        pub fn where_(mut self, filter: $crate::FilterExpr<M>) -> Self {
            self.$($filter).+ = self.$($filter).+.and(filter.filter);
            self
        }

        /// The same as [`where_`](Self::where_).
        pub fn where_expr(self, filter: $crate::FilterExpr<M>) -> Self {
            self.where_(filter)
        }
    };
}

#[cfg(any(feature = "server", feature = "client"))]
pub(crate) use filter_methods;
