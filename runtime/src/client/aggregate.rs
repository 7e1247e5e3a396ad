use std::marker::PhantomData;

use super::draft::Draft;
use super::values::Expect;
use super::{Error, Items, list};
use crate::query::filter::Filter;
use crate::query::group::Figure;
use crate::query::{Column, Comparable, Group, Numeric, Ordered};
use crate::schema::{Field, Kind};
use crate::wire::scalar;
use crate::{Model, Value};

/// Figures over the model's own fields, in groups that are always counted.
#[must_use = "nothing happens until `send`"]
pub struct Aggregate<M> {
    draft: Draft,
    filter: Filter,
    /// Where a group has each figure: its section and its field.
    asked: Vec<(&'static str, &'static Field)>,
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
            asked: Vec::new(),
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

    fn with<T>(mut self, parameter: &'static str, column: &Column<M, T>) -> Self {
        if !column.hops.is_empty() {
            self.draft
                .refuse("an aggregate cannot go through a relation");
        }
        let name = column.field.name.to_owned();
        self.draft.query.push((parameter.to_owned(), name));
        let section = match parameter {
            "groupBy" => "group",
            function => function,
        };
        self.asked.push((section, column.field));
        self
    }

    /// All groups in the order of their keys, from as many pages as they fill. Without `group_by`,
    /// there is exactly one.
    pub async fn send(self) -> Result<Vec<Group<M>>, Error> {
        let draft = list::filtered(self.draft, &self.filter);
        let groups = Items::pages(draft, Expect::Anything, |draft| draft);
        let groups = groups.all().await?;
        groups.iter().map(|it| group(it, &self.asked)).collect()
    }
}

/// For sending it again.
impl<M> Clone for Aggregate<M> {
    fn clone(&self) -> Self {
        Self {
            draft: self.draft.clone(),
            filter: self.filter.clone(),
            asked: self.asked.clone(),
            model: PhantomData,
        }
    }
}

fn group<M: Model>(
    sent: &Value,
    asked: &[(&'static str, &'static Field)],
) -> Result<Group<M>, Error> {
    let count = sent.get("count").and_then(Value::as_i64);
    let count = count.ok_or_else(|| Error::unreadable("a group has no count"))?;
    let figures = asked.iter().filter_map(|&(section, field)| {
        let kind = match field.kind {
            Kind::Int | Kind::BigInt if section == "avg" => Kind::Float,
            kind => kind,
        };
        let value = match sent.get(section)?.get(field.name)? {
            Value::Null => Ok(Value::Null),
            value => scalar::convert(kind, value.clone()),
        };
        Some(Figure {
            section,
            field: field.name,
            value,
        })
    });
    Ok(Group::new(count, figures))
}
