use std::marker::PhantomData;
use std::sync::Arc;

use crate::engine::read::Read;
use crate::engine::{Aggregation, Audience, Call, Caller, Engine, Function, Part};
use crate::query::{Column, Comparable, Numeric, Ordered};
use crate::{Convert, CoolContext, CoolError, Model, Value};

/// A count of rows of `M`.
#[must_use = "nothing happens until `run`"]
pub struct Count<M> {
    engine: Engine,
    read: Read,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Count<M> {
    pub(super) fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone(),
            read: Read::new(M::table(), Audience::Records),
            model: PhantomData,
        }
    }

    super::filter_methods!(read.filter);

    /// How many matching rows the caller may list.
    pub async fn run(self, ctx: &CoolContext) -> Result<i64, CoolError> {
        let caller = Caller::new(&self.engine, ctx)?;
        self.read.count(&Call::new(&self.engine, &caller)).await
    }
}

/// Figures over the model's own fields. A value that the caller may not read counts as null.
#[must_use = "nothing happens until `run`"]
pub struct Aggregate<M> {
    engine: Engine,
    aggregation: Aggregation,
    fault: Option<CoolError>,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Aggregate<M> {
    pub(super) fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone(),
            aggregation: Aggregation::default(),
            fault: None,
            model: PhantomData,
        }
    }

    super::filter_methods!(aggregation.filter);

    /// Makes a group for each value of this field, within any earlier grouping.
    pub fn group_by<T: Comparable>(self, field: Column<M, T>) -> Self {
        self.with(None, field)
    }

    /// Asks for the sum of this field.
    pub fn sum<T: Comparable<Item: Numeric>>(self, field: Column<M, T>) -> Self {
        self.with(Some(Function::Sum), field)
    }

    /// Asks for its average.
    pub fn avg<T: Comparable<Item: Numeric>>(self, field: Column<M, T>) -> Self {
        self.with(Some(Function::Avg), field)
    }

    /// Asks for its least value.
    pub fn min<T: Comparable<Item: Ordered>>(self, field: Column<M, T>) -> Self {
        self.with(Some(Function::Min), field)
    }

    /// Asks for its greatest value.
    pub fn max<T: Comparable<Item: Ordered>>(self, field: Column<M, T>) -> Self {
        self.with(Some(Function::Max), field)
    }

    fn with<T>(mut self, function: Option<Function>, column: Column<M, T>) -> Self {
        let added = super::own_field(&column, "an aggregate")
            .and_then(|field| self.aggregation.add(function, field));
        self.fault = self.fault.or(added.err());
        self
    }

    /// The groups in the order of their keys. Without `group_by`, there is exactly one.
    pub async fn run(self, ctx: &CoolContext) -> Result<Vec<Group<M>>, CoolError> {
        self.fault.map_or(Ok(()), Err)?;
        let caller = Caller::new(&self.engine, ctx)?;
        let found = self
            .aggregation
            .run(&Call::new(&self.engine, &caller), M::table())
            .await?;
        let parts: Arc<[Part]> = found.parts.into();
        Ok(found
            .groups
            .into_iter()
            .map(|(count, values)| Group {
                parts: parts.clone(),
                count,
                values,
                model: PhantomData,
            })
            .collect())
    }
}

/// The figures for one group of rows. Reading one that was not asked for is an error.
pub struct Group<M> {
    parts: Arc<[Part]>,
    count: i64,
    values: Vec<Value>,
    model: PhantomData<fn() -> M>,
}

impl<M: Model> Group<M> {
    /// How many rows it has.
    pub fn count(&self) -> i64 {
        self.count
    }

    /// The value that its rows share.
    pub fn key<T: Comparable>(&self, field: Column<M, T>) -> Result<Option<T::Item>, CoolError> {
        self.get(None, field)
    }

    /// Zero over no rows, and an error if it is too large for the field's type.
    pub fn sum<T: Comparable<Item: Numeric>>(
        &self,
        field: Column<M, T>,
    ) -> Result<T::Item, CoolError> {
        self.get(Some(Function::Sum), field)
    }

    /// Nothing over no rows.
    pub fn avg<T: Comparable<Item: Numeric>>(
        &self,
        field: Column<M, T>,
    ) -> Result<Option<<T::Item as Numeric>::Average>, CoolError> {
        self.get(Some(Function::Avg), field)
    }

    /// Nothing over no rows.
    pub fn min<T: Comparable<Item: Ordered>>(
        &self,
        field: Column<M, T>,
    ) -> Result<Option<T::Item>, CoolError> {
        self.get(Some(Function::Min), field)
    }

    /// Nothing over no rows.
    pub fn max<T: Comparable<Item: Ordered>>(
        &self,
        field: Column<M, T>,
    ) -> Result<Option<T::Item>, CoolError> {
        self.get(Some(Function::Max), field)
    }

    fn get<T, Output: Convert>(
        &self,
        function: Option<Function>,
        column: Column<M, T>,
    ) -> Result<Output, CoolError> {
        let wanted = Part {
            function,
            field: column.field,
        };
        let index = self
            .parts
            .iter()
            .position(|part| part.function == function && std::ptr::eq(part.field, wanted.field));
        let missing = || {
            CoolError::Internal(format!(
                "the {} of `{}` was not asked for",
                wanted.section(),
                wanted.field.name
            ))
        };
        Output::from_value(self.values[index.ok_or_else(missing)?].clone())
    }
}
