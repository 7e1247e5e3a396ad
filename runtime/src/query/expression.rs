use std::fmt;
use std::marker::PhantomData;

use super::filter::Filter;
use super::print;
use crate::Model;

/// A condition on rows of `M`. Its `Display` form is the text of a `where=` parameter.
///
/// It is true or false of every row, so `not()` gives exactly the other rows.
#[must_use]
pub struct FilterExpr<M> {
    pub(crate) filter: Filter,
    model: PhantomData<fn() -> M>,
}

impl<M> FilterExpr<M> {
    pub(crate) fn new(filter: Filter) -> Self {
        Self {
            filter,
            model: PhantomData,
        }
    }

    /// Each of these holds. With none, every row matches.
    pub fn all(filters: impl IntoIterator<Item = Self>) -> Self {
        filters
            .into_iter()
            .fold(Self::new(Filter::EVERY_ROW), Self::and)
    }

    /// At least one of these holds. With none, no row matches.
    pub fn any(filters: impl IntoIterator<Item = Self>) -> Self {
        filters
            .into_iter()
            .fold(Self::new(Filter::Any(Vec::new())), Self::or)
    }

    /// Both hold.
    pub fn and(self, other: Self) -> Self {
        Self::new(self.filter.and(other.filter))
    }

    /// Either holds.
    pub fn or(self, other: Self) -> Self {
        Self::new(self.filter.or(other.filter))
    }

    /// This does not hold.
    #[allow(
        clippy::should_implement_trait,
        reason = "it ends a chain without an import; `!` works too"
    )]
    pub fn not(self) -> Self {
        Self::new(self.filter.negated())
    }
}

impl<M> std::ops::Not for FilterExpr<M> {
    type Output = Self;

    fn not(self) -> Self {
        Self::not(self)
    }
}

impl<M> Clone for FilterExpr<M> {
    fn clone(&self) -> Self {
        Self::new(self.filter.clone())
    }
}

impl<M: Model> fmt::Display for FilterExpr<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&print::filter(&self.filter))
    }
}

impl<M: Model> fmt::Debug for FilterExpr<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "FilterExpr({self})")
    }
}
