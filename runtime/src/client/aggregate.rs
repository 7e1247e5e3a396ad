use std::marker::PhantomData;

use super::connection::Draft;
use super::values::Expect;
use super::{Error, Items, list};
use crate::query::filter::Filter;
use crate::query::{Column, Comparable, Numeric, Ordered};
use crate::schema::Kind;
use crate::wire::scalar;
use crate::{Convert, CoolError, Model, Value};

/// Figures over the model's own fields, in groups that are always counted.
#[must_use = "nothing happens until `send`"]
pub struct Aggregate<M> {
    draft: Draft,
    filter: Filter,
    model: PhantomData<fn() -> M>,
}

/// Declares methods that name a field in one parameter.
macro_rules! parameters {
    ($($(#[$doc:meta])* $method:ident($bound:path) => $name:literal;)*) => {$(
        $(#[$doc])*
        pub fn $method<T: $bound>(self, field: Column<M, T>) -> Self {
            self.with($name, &field)
        }
    )*};
}

impl<M: Model> Aggregate<M> {
    pub(super) fn new(mut draft: Draft) -> Self {
        draft.set("count", true);
        Self {
            draft,
            filter: Filter::EVERY_ROW,
            model: PhantomData,
        }
    }

    super::header_method!();
    crate::query::filter_methods!(filter);

    parameters! {
        /// Makes a group for each value of this field, within any earlier grouping.
        group_by(Comparable) => "groupBy";
        /// Asks for the sum of this field.
        sum(Comparable<Item: Numeric>) => "sum";
        /// Asks for its average.
        avg(Comparable<Item: Numeric>) => "avg";
        /// Asks for its least value.
        min(Comparable<Item: Ordered>) => "min";
        /// Asks for its greatest value.
        max(Comparable<Item: Ordered>) => "max";
    }

    fn with<T>(mut self, parameter: &str, column: &Column<M, T>) -> Self {
        if !column.hops.is_empty() {
            self.draft
                .refuse("an aggregate cannot go through a relation");
        }
        let name = column.field.name.to_owned();
        self.draft.query.push((parameter.to_owned(), name));
        self
    }

    /// All groups in the order of their keys, from as many pages as they fill. Without `group_by`,
    /// there is exactly one.
    pub async fn send(self) -> Result<Vec<Group<M>>, Error> {
        let draft = list::filtered(self.draft, &self.filter);
        let groups = Items::pages(draft, Expect::Anything, |draft| draft);
        groups.all().await?.into_iter().map(Group::new).collect()
    }
}

/// The figures for one group of rows. Reading one that was not asked for is an error.
#[derive(Clone, Debug)]
pub struct Group<M> {
    count: i64,
    figures: Value,
    model: PhantomData<fn() -> M>,
}

type Figure<T> = Result<Option<T>, CoolError>;

impl<M: Model> Group<M> {
    fn new(figures: Value) -> Result<Self, Error> {
        let count = figures.get("count").and_then(Value::as_i64);
        Ok(Self {
            count: count.ok_or_else(|| Error::unreadable("a group has no count"))?,
            figures,
            model: PhantomData,
        })
    }

    /// How many rows it has.
    pub fn count(&self) -> i64 {
        self.count
    }

    /// The value that its rows share.
    pub fn key<T: Comparable>(&self, field: Column<M, T>) -> Figure<T::Item> {
        self.figure("group", &field)
    }

    /// Zero over no rows, and an error if it is too large for the field's type.
    pub fn sum<T>(&self, field: Column<M, T>) -> Result<T::Item, CoolError>
    where
        T: Comparable<Item: Numeric>,
    {
        self.figure("sum", &field)
    }

    /// Nothing over no rows.
    pub fn avg<T>(&self, field: Column<M, T>) -> Figure<<T::Item as Numeric>::Average>
    where
        T: Comparable<Item: Numeric>,
    {
        self.figure("avg", &field)
    }

    /// Nothing over no rows.
    pub fn min<T: Comparable<Item: Ordered>>(&self, field: Column<M, T>) -> Figure<T::Item> {
        self.figure("min", &field)
    }

    /// Nothing over no rows.
    pub fn max<T: Comparable<Item: Ordered>>(&self, field: Column<M, T>) -> Figure<T::Item> {
        self.figure("max", &field)
    }

    fn figure<T, U: Convert>(&self, section: &str, column: &Column<M, T>) -> Result<U, CoolError> {
        let name = column.field.name;
        let fault = |fault| CoolError::Internal(format!("the {section} of `{name}` {fault}"));
        let kind = match column.field.kind {
            Kind::Int | Kind::BigInt if section == "avg" => Kind::Float,
            kind => kind,
        };
        let figures = self.figures.get(section).filter(|_| column.hops.is_empty());
        U::from_value(match figures.and_then(|figures| figures.get(name)) {
            None => return Err(fault("was not asked for".to_owned())),
            Some(Value::Null) => Value::Null,
            Some(value) => scalar::convert(kind, value.clone()).map_err(fault)?,
        })
    }
}
