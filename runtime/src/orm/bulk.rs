//! Writes of many rows, all or nothing.

use std::marker::PhantomData;

use super::{patch, written_row};
use crate::engine::{Audience, Call, Caller, Engine, create, delete, update};
use crate::query::filter::Filter;
use crate::typed::record::to_slots;
use crate::wire::{Origin, Reader};
use crate::{CoolContext, CoolError, FilterExpr, Model, Record};

/// Marks a bulk write that needs `where_` or `all_rows` before it can run.
#[derive(Debug)]
#[allow(clippy::exhaustive_enums, reason = "it has no values")]
pub enum Unchosen {}

/// Marks a bulk write that has been told which rows it is for.
#[derive(Debug)]
#[allow(clippy::exhaustive_enums, reason = "it has no values")]
pub enum Chosen {}

/// Only [`Chosen`].
#[diagnostic::on_unimplemented(
    message = "this bulk write does not say which rows it is for",
    label = "call `.where_(..)` or `.all_rows()` before this"
)]
pub trait HasRows {}

impl HasRows for Chosen {}

/// An insert of many rows.
#[must_use = "nothing happens until `run`"]
pub struct CreateMany<M: Model> {
    pub(super) engine: Engine,
    pub(super) inputs: Vec<M::Create>,
}

impl<M: Model> CreateMany<M> {
    /// The new rows, in the order of their inputs.
    pub async fn run(self, ctx: &CoolContext) -> Result<Vec<M>, CoolError> {
        let caller = Caller::new(&self.engine, ctx)?;
        let call = Call::new(&self.engine, &caller);
        create::screen(&call, M::table())?;
        let mut reader = Reader::new(Origin::Host);
        let each = self.inputs.into_iter().enumerate();
        let inputs: Vec<_> = each
            .map(|(index, input)| {
                reader.item(index, |reader| {
                    reader.slots(M::Create::shape(), to_slots(&input))
                })
            })
            .collect();
        let inputs = reader.finish(inputs)?;
        let rows = create::create(&call, M::table(), &inputs, Audience::Records).await?;
        rows.iter().map(written_row).collect()
    }
}

/// An update of the rows that match.
#[must_use = "nothing happens until `run`"]
pub struct UpdateMany<M: Model, Rows> {
    engine: Engine,
    filter: Filter,
    changes: M::Update,
    types: PhantomData<fn() -> Rows>,
}

/// A delete of the rows that match.
#[must_use = "nothing happens until `run`"]
pub struct DeleteMany<M, Rows> {
    engine: Engine,
    filter: Filter,
    types: PhantomData<fn() -> (M, Rows)>,
}

macro_rules! choosing {
    ($name:ident { $($carried:ident),* }) => {
        impl<M: Model, Rows> $name<M, Rows> {
            /// Keeps the rows that match. Several filters must all hold.
            pub fn where_(self, filter: FilterExpr<M>) -> $name<M, Chosen> {
                $name { filter: self.filter.and(filter.filter), types: PhantomData, $($carried: self.$carried),* }
            }

            /// The same as [`where_`](Self::where_).
            pub fn where_expr(self, filter: FilterExpr<M>) -> $name<M, Chosen> {
                self.where_(filter)
            }

            /// Says that it is meant for every row that the caller may list.
            pub fn all_rows(self) -> $name<M, Chosen> {
                self.where_(FilterExpr::all([]))
            }
        }
    };
}

choosing!(UpdateMany { engine, changes });
choosing!(DeleteMany { engine });

impl<M: Model> UpdateMany<M, Unchosen> {
    pub(super) fn new(engine: &Engine, changes: M::Update) -> Self {
        Self {
            engine: engine.clone(),
            filter: Filter::EVERY_ROW,
            changes,
            types: PhantomData,
        }
    }
}

impl<M: Model, Rows> UpdateMany<M, Rows> {
    /// How many rows changed.
    pub async fn run(self, ctx: &CoolContext) -> Result<u64, CoolError>
    where
        Rows: HasRows,
    {
        let caller = Caller::new(&self.engine, ctx)?;
        let call = Call::new(&self.engine, &caller);
        update::update_many(&call, M::table(), &self.filter, &patch(&self.changes)?).await
    }
}

impl<M: Model> DeleteMany<M, Unchosen> {
    pub(super) fn new(engine: &Engine) -> Self {
        Self {
            engine: engine.clone(),
            filter: Filter::EVERY_ROW,
            types: PhantomData,
        }
    }
}

impl<M: Model, Rows> DeleteMany<M, Rows> {
    /// How many rows went, not counting those of cascades.
    pub async fn run(self, ctx: &CoolContext) -> Result<u64, CoolError>
    where
        Rows: HasRows,
    {
        let caller = Caller::new(&self.engine, ctx)?;
        delete::delete_many(&Call::new(&self.engine, &caller), M::table(), &self.filter).await
    }
}
