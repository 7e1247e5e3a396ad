//! The typed calls behind `cool.post()` and `cool.procs()`. Each is built up, and then `run` for a
//! caller, under that caller's rules.

mod aggregate;
mod bulk;
mod delegate;
mod find;
mod items;
mod procedure;
pub(crate) mod transaction;
mod transition;
mod write;

pub use crate::query::Group;
pub use aggregate::{Aggregate, Count};
pub use bulk::{Chosen, CreateMany, DeleteMany, Unchosen, UpdateMany};
pub use delegate::{Can, Delegate};
pub use find::{Find, Many, One};
pub use items::Items;
pub use procedure::ProcedureCall;
pub use transition::Transition;
pub use write::{Create, Delete, Link, Update, Upsert};

use crate::engine::update::Patch;
use crate::engine::{RowRef, Rows};
use crate::query::{Column, filter_methods};
use crate::schema::Field;
use crate::typed::record::{from_slots, to_slots};
use crate::wire::{Origin, Reader, Shape, Slots};
use crate::{CoolError, Model, Record};

/// An input of the host's, checked by its validators.
fn validated<R: Record>(input: &R) -> Result<Slots, CoolError> {
    validated_as(R::shape(), to_slots(input))
}

fn validated_as(shape: Shape, given: Slots) -> Result<Slots, CoolError> {
    let mut reader = Reader::new(Origin::Host);
    let slots = reader.slots(shape, given);
    reader.finish(slots)
}

fn patch<R: Record>(changes: &R) -> Result<Patch, CoolError> {
    Ok(Patch {
        values: validated(changes)?,
        resets_the_rest: false,
    })
}

/// The row that a write of one row gave.
fn written<M: Model>(rows: &Rows) -> Result<M, CoolError> {
    let row = rows
        .iter()
        .next()
        .ok_or(CoolError::Database(sqlx::Error::RowNotFound))?;
    written_row(row)
}

fn written_row<M: Model>(row: RowRef<'_>) -> Result<M, CoolError> {
    let record = row.slots().and_then(from_slots);
    record.map_err(|cause| CoolError::WrittenButUnreadable(cause.to_string()))
}

/// The field of `column`, which `user` needs to be the model's own.
fn own_field<M, T>(column: &Column<M, T>, user: &str) -> Result<&'static Field, CoolError> {
    match column.hops.first() {
        None => Ok(column.field),
        Some(hop) => Err(CoolError::Internal(format!(
            "{user} cannot go through the relation `{}`",
            hop.relation.name
        ))),
    }
}

crate::debug::opaque! {
    Aggregate<M>, Can, Count<M>, Create<M: Model>, CreateMany<M: Model>, Delegate<M>, Delete<M>,
    DeleteMany<M, Choice>, Find<M, Output, Amount>, Items<T>, Link, ProcedureCall<Output>,
    Transition<M>, Update<M, Changes>, UpdateMany<M: Model, Choice>, Upsert<M: Model>
}
