//! An event as it is stored, and as a subscriber gets it.

use std::collections::BTreeMap;

use sqlx::Row;
use sqlx::postgres::PgRow;

use super::FORMAT;
use crate::db::cell::Cell;
use crate::engine::Engine;
use crate::schema::{Field, Fill, Kind, Table};
use crate::sql::{Statement, type_name};
use crate::typed::record::from_slots;
use crate::wire::{Origin, Reader, Shape, Slots};
use crate::{CoolContext, CoolError, DateTime, Model, Uuid, Value};

/// A committed change of one row. It holds every stored field, whoever may read it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Event<M> {
    /// The same on every delivery of this event.
    pub id: Uuid,
    /// `created`, `updated`, `deleted`, or the name of a transition.
    pub kind: &'static str,
    /// The row as it was written, or as it was when it was deleted.
    pub row: M,
    /// The row before an update or a transition.
    pub previous: Option<M>,
    /// The claims of whoever made the change, and the id of their request.
    pub caller: CoolContext,
    /// When it was written.
    pub occurred_at: DateTime,
    /// 1 on the first delivery to this subscriber.
    pub attempt: u32,
}

/// A row of the outbox, whose values have not been read as their fields' types.
pub(super) struct Stored {
    pub id: Uuid,
    pub occurred_at: DateTime,
    pub data: Value,
    /// Null if there is none.
    pub previous: Value,
    actor: Value,
    request_id: Option<String>,
    attempt: i32,
}

impl Stored {
    pub fn read(row: &PgRow) -> Result<Self, CoolError> {
        let format: i16 = row.try_get("format")?;
        if format > FORMAT {
            return Err(CoolError::Internal(format!(
                "the event has format {format}, which needs a newer runtime"
            )));
        }
        Ok(Self {
            id: row.try_get("id")?,
            occurred_at: row.try_get("occurred_at")?,
            data: document(row, "data")?,
            previous: document(row, "previous")?,
            actor: document(row, "actor")?,
            request_id: row.try_get("request_id")?,
            attempt: row.try_get("attempts")?,
        })
    }

    pub async fn typed<M: Model>(
        self,
        engine: &Engine,
        kind: &'static str,
    ) -> Result<Event<M>, CoolError> {
        let mut caller = match self.actor {
            Value::Map(claims) => CoolContext::authenticated(typed_claims(engine, claims)),
            _ => CoolContext::anonymous(),
        };
        caller.transport.request_id = self.request_id.unwrap_or_default();
        let previous = match self.previous {
            Value::Null => None,
            previous => Some(record(engine, previous).await?),
        };
        Ok(Event {
            id: self.id,
            kind,
            row: record(engine, self.data).await?,
            previous,
            caller,
            occurred_at: self.occurred_at,
            attempt: self.attempt.unsigned_abs(),
        })
    }
}

pub(super) fn document(row: &PgRow, column: &str) -> Result<Value, CoolError> {
    Cell::of(&row.try_get_raw(column)?).scalar(Kind::Json)
}

/// A claim that the `auth` block no longer has, or has with another type, is missing.
fn typed_claims(
    engine: &Engine,
    mut claims: BTreeMap<String, Value>,
) -> Vec<(&'static str, Value)> {
    let declared = engine.settings.schema.auth.map(|auth| auth.fields);
    let read = |field: &'static Field| {
        let value = Reader::new(Origin::Claims).value(field, claims.remove(field.name)?);
        Some((field.name, value))
    };
    declared.into_iter().flatten().filter_map(read).collect()
}

/// The fields that the model has today, as far as `data` has them.
pub(super) fn slots(table: &'static Table, data: Value) -> Result<Slots, CoolError> {
    let mut reader = Reader::new(Origin::Reply);
    let slots = reader.map(Shape::Row(table), data);
    reader.finish(slots).map_err(misfit)
}

fn misfit(error: CoolError) -> CoolError {
    CoolError::Internal(format!("the event does not fit today's schema: {error}"))
}

/// A field that was added since the event gets its constant default, as the row itself did.
async fn record<M: Model>(engine: &Engine, data: Value) -> Result<M, CoolError> {
    let mut slots = slots(M::table(), data)?;
    for (field, slot) in M::table().fields.iter().zip(&mut slots) {
        if let (None, Some(Fill::Constant(constant))) = (&slot, field.fill) {
            let text = format!("SELECT ({constant})::{}", type_name(field.kind, field.list));
            let rows = engine.db.fetch(Statement::plain(text)).await?;
            let value = rows.first().map(|row| Cell::at(row, 0).value(field));
            *slot = value.transpose()?;
        }
    }
    from_slots(slots).map_err(misfit)
}
