//! Typed access to what an aggregate found.

use std::fmt;
use std::marker::PhantomData;

use super::{Column, Comparable, Numeric, Ordered};
use crate::{Convert, CoolError, Model, Value};

/// The figures for one group of rows. Reading one that was not asked for is an error.
pub struct Group<M> {
    count: i64,
    figures: Vec<Figure>,
    model: PhantomData<fn() -> M>,
}

#[derive(Clone, Debug)]
pub(crate) struct Figure {
    /// `group`, or the name of a function.
    pub section: &'static str,
    pub field: &'static str,
    /// A figure that does not fit its type leaves the others readable.
    pub value: Result<Value, String>,
}

impl<M: Model> Group<M> {
    pub(crate) fn new(count: i64, figures: impl Iterator<Item = Figure>) -> Self {
        Self {
            count,
            figures: figures.collect(),
            model: PhantomData,
        }
    }

    /// How many rows it has.
    pub fn count(&self) -> i64 {
        self.count
    }

    /// The value that its rows share.
    pub fn key<T: Comparable>(&self, field: Column<M, T>) -> Result<Option<T::Item>, CoolError> {
        self.figure("group", field)
    }

    /// Zero over no rows, and an error if it is too large for the field's type.
    pub fn sum<T: Comparable<Item: Numeric>>(
        &self,
        field: Column<M, T>,
    ) -> Result<T::Item, CoolError> {
        self.figure("sum", field)
    }

    /// Nothing over no rows.
    pub fn avg<T: Comparable<Item: Numeric>>(
        &self,
        field: Column<M, T>,
    ) -> Result<Option<<T::Item as Numeric>::Average>, CoolError> {
        self.figure("avg", field)
    }

    /// Nothing over no rows.
    pub fn min<T: Comparable<Item: Ordered>>(
        &self,
        field: Column<M, T>,
    ) -> Result<Option<T::Item>, CoolError> {
        self.figure("min", field)
    }

    /// Nothing over no rows.
    pub fn max<T: Comparable<Item: Ordered>>(
        &self,
        field: Column<M, T>,
    ) -> Result<Option<T::Item>, CoolError> {
        self.figure("max", field)
    }

    fn figure<T, U: Convert>(&self, section: &str, column: Column<M, T>) -> Result<U, CoolError> {
        let name = column.field.name;
        let is_wanted = |figure: &&Figure| {
            column.hops.is_empty() && figure.section == section && figure.field == name
        };
        let value = match self.figures.iter().find(is_wanted) {
            Some(figure) => figure.value.clone(),
            None => Err("was not asked for".to_owned()),
        };
        let fault = |fault| CoolError::Internal(format!("the {section} of `{name}` {fault}"));
        U::from_value(value.map_err(fault)?)
    }
}

impl<M> Clone for Group<M> {
    fn clone(&self) -> Self {
        Self {
            figures: self.figures.clone(),
            ..*self
        }
    }
}

impl<M> fmt::Debug for Group<M> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Group")
            .field("count", &self.count)
            .field("figures", &self.figures)
            .finish()
    }
}
