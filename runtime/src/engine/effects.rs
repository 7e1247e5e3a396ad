//! What follows from a write, in the write's own transaction. Every write to a watched table is
//! reported here, whichever way it came about: directly, in bulk or by a cascade.

use sqlx::postgres::PgRow;

use super::Call;
use crate::CoolError;
use crate::events::{self, Changes};
use crate::schema::Table;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect {
    Created,
    /// With the column at which each row's earlier fields start.
    Updated(usize),
    Deleted,
}

/// A transition is an event of its own, besides being an update. The `earlier` fields of each row
/// start at that column.
pub(super) async fn record_transition(
    call: &Call<'_>,
    table: &'static Table,
    (kind, earlier): (&'static str, usize),
    rows: &[PgRow],
) -> Result<(), CoolError> {
    let earlier = Some(earlier);
    Box::pin(events::emit(
        call,
        Changes {
            table,
            kind,
            rows,
            earlier,
        },
    ))
    .await
}

/// Each of `rows` starts with all the stored fields of `table`, whoever may read them.
pub(super) async fn record(
    call: &Call<'_>,
    table: &'static Table,
    effect: Effect,
    rows: &[PgRow],
) -> Result<(), CoolError> {
    if !table.watched {
        return Ok(());
    }
    let (kind, earlier) = match effect {
        Effect::Created => ("created", None),
        Effect::Updated(column) => ("updated", Some(column)),
        Effect::Deleted => ("deleted", None),
    };
    let changes = Changes {
        table,
        kind,
        rows,
        earlier,
    };
    Box::pin(events::emit(call, changes)).await?;
    Box::pin(events::audit(call, changes)).await
}
