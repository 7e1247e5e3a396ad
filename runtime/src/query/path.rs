//! Paths through relations. They are values, so the generated code stays linear in the schema.

use std::marker::PhantomData;

use super::filter::{Filter, Hop, Quantifier, Test, relations};
use super::{Column, FilterExpr};
use crate::Model;
use crate::schema::{Relation, Table};
use crate::sealed::Sealed;

/// Where a path starts: at a model, or at one and through a to-many relation.
pub trait Origin: Sealed {
    /// The model whose rows a filter on the path picks.
    type Model: Model;
}

impl<M: Model> Origin for M {
    type Model = M;
}

/// Marks a path that has gone through `some`, `every` or `none`. It can filter, but not sort.
pub struct Quantified<Root>(PhantomData<Root>);

impl<Root: Origin> Origin for Quantified<Root> {
    type Model = Root::Model;
}

/// The relations followed so far, and the table that they lead to.
pub struct Trail<Root> {
    hops: Vec<Hop>,
    table: &'static Table,
    root: PhantomData<fn() -> Root>,
}

/// Generated code and its descriptors are written together, so a name is always found.
pub(super) fn described<T>(found: Option<T>, table: &Table, name: &str) -> T {
    found.unwrap_or_else(|| {
        panic!(
            "the generated code for {} has no descriptor of `{name}`; regenerate it",
            table.model
        )
    })
}

#[doc(hidden)]
impl<Root> Trail<Root> {
    pub const fn start(table: &'static Table) -> Self {
        Self {
            hops: Vec::new(),
            table,
            root: PhantomData,
        }
    }

    pub fn column<T>(self, name: &str) -> Column<Root, T> {
        Column {
            field: described(self.table.field(name), self.table, name),
            hops: self.hops,
            types: PhantomData,
        }
    }

    pub fn computed<T>(self, name: &'static str) -> Computed<Root, T> {
        Computed {
            hops: self.hops,
            name,
            types: PhantomData,
        }
    }

    pub fn one<Path: From<Self>>(self, name: &str) -> Path {
        let relation = described(self.table.relation(name), self.table, name);
        self.follow(relation, None).into()
    }

    pub fn many<Target>(self, name: &str) -> ToMany<Root, Target> {
        ToMany {
            relation: described(self.table.relation(name), self.table, name),
            trail: self,
            target: PhantomData,
        }
    }

    fn follow<Next>(
        mut self,
        relation: &'static Relation,
        quantifier: Option<Quantifier>,
    ) -> Trail<Next> {
        self.hops.push(Hop {
            relation,
            quantifier,
        });
        Trail {
            hops: self.hops,
            table: relation.target,
            root: PhantomData,
        }
    }

    pub fn into_relations(self) -> Vec<&'static Relation> {
        relations(&self.hops)
    }

    pub fn is_null(self, wanted: bool) -> FilterExpr<Root::Model>
    where
        Root: Origin,
    {
        FilterExpr::new(match self.hops.last() {
            Some(Hop {
                quantifier: None, ..
            }) => Filter::At(self.hops, Test::IsNull(wanted)),
            // The rows of a to-many relation are never null.
            _ if wanted => Filter::At(self.hops, Test::Where(Box::new(Filter::Any(Vec::new())))),
            _ => Filter::At(self.hops, Test::Where(Box::new(Filter::EVERY_ROW))),
        })
    }
}

/// A path from `Root` that ends at a to-many relation, such as `user::posts()`.
#[must_use]
pub struct ToMany<Root, Target> {
    pub(super) trail: Trail<Root>,
    pub(super) relation: &'static Relation,
    target: PhantomData<fn() -> Target>,
}

impl<Root: Origin, Target: Model> ToMany<Root, Target> {
    /// What follows holds for at least one of the rows that the caller may read.
    pub fn some(self) -> Target::Path<Quantified<Root>> {
        self.quantified(Quantifier::Some).into()
    }

    /// What follows holds for all of them, as it does when there are none.
    pub fn every(self) -> Target::Path<Quantified<Root>> {
        self.quantified(Quantifier::Every).into()
    }

    /// What follows holds for none of them.
    pub fn none(self) -> Target::Path<Quantified<Root>> {
        self.quantified(Quantifier::None).into()
    }

    /// As [`some`](Self::some), with several conditions on one row.
    pub fn some_where(self, filter: FilterExpr<Target>) -> FilterExpr<Root::Model> {
        self.test(Quantifier::Some, filter)
    }

    /// As [`every`](Self::every), with several conditions on one row.
    pub fn every_where(self, filter: FilterExpr<Target>) -> FilterExpr<Root::Model> {
        self.test(Quantifier::Every, filter)
    }

    /// As [`none`](Self::none), with several conditions on one row.
    pub fn none_where(self, filter: FilterExpr<Target>) -> FilterExpr<Root::Model> {
        self.test(Quantifier::None, filter)
    }

    fn quantified(self, quantifier: Quantifier) -> Trail<Quantified<Root>> {
        self.trail.follow(self.relation, Some(quantifier))
    }

    fn test(self, quantifier: Quantifier, filter: FilterExpr<Target>) -> FilterExpr<Root::Model> {
        FilterExpr::new(Filter::At(
            self.quantified(quantifier).hops,
            Test::Where(Box::new(filter.filter)),
        ))
    }
}

/// A `@custom` field of type `T`. It can be selected, but has no column to filter or sort on.
#[must_use]
pub struct Computed<Root, T> {
    pub(super) hops: Vec<Hop>,
    pub(super) name: &'static str,
    types: PhantomData<fn() -> (Root, T)>,
}

crate::debug::opaque! {
    Computed<Root, T>, Quantified<Root>, ToMany<Root, Target>, Trail<Root>
}
