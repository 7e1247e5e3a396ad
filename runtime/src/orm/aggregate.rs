use std::iter::zip;
use std::marker::PhantomData;

use crate::engine::read::Read;
use crate::engine::{Aggregation, Audience, Call, Caller, Engine, Function, Part};
use crate::query::group::Figure;
use crate::query::{Column, Comparable, Group, Numeric, Ordered};
use crate::{CoolContext, CoolError, Model, Value};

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
        let figure = |(part, value): (&Part, Value)| Figure {
            section: part.section(),
            field: part.field.name,
            value: Ok(value),
        };
        let group = |(count, values)| Group::new(count, zip(&found.parts, values).map(figure));
        Ok(found.groups.into_iter().map(group).collect())
    }
}
