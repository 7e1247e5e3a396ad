//! Written rows, in the JSON form that the outbox and the audit log keep.

use serde::Serialize;
use sqlx::Arguments;
use sqlx::postgres::PgRow;

use super::{FORMAT, statement};
use crate::db::cell::Cell;
use crate::engine::Call;
use crate::schema::{Field, Kind, Table};
use crate::wire::Encoded;
use crate::{CoolError, Value};

/// What one statement did to the rows of one table.
#[derive(Clone, Copy)]
pub(crate) struct Changes<'a> {
    pub table: &'static Table,
    /// `created`, `updated`, `deleted`, or the name of a transition.
    pub kind: &'a str,
    /// Each starts with all the stored fields.
    pub rows: &'a [PgRow],
    /// The column at which the fields start again, as they were before.
    pub earlier: Option<usize>,
}

/// A value for each stored field.
pub(super) struct Image {
    table: &'static Table,
    values: Vec<Value>,
}

impl Changes<'_> {
    /// Each row, and that row as it was.
    pub(super) fn images(self) -> impl Iterator<Item = (Image, Option<Image>)> {
        self.rows.iter().map(move |row| {
            let image = |start| Image::read(self.table, row, start);
            (image(0), self.earlier.map(image))
        })
    }

    /// Sends `insert`, which takes the format, the model, the kind, the caller's claims and the
    /// request's id, and then each of `columns` as an array.
    pub(super) async fn store<const N: usize>(
        self,
        call: &Call<'_>,
        insert: &str,
        columns: [Vec<Option<String>>; N],
    ) -> Result<(), CoolError> {
        let (shape, claims) = call.caller.claims();
        let actor = (!claims.is_null()).then(|| json(&Encoded::stored(Kind::Type(shape), claims)));
        let request_id = Some(&call.caller.ctx.transport.request_id).filter(|id| !id.is_empty());
        let (model, actor) = (self.table.model, actor.transpose()?);
        let mut insert = statement!(insert, FORMAT, model, self.kind, actor, request_id);
        for column in columns {
            insert.arguments.add(column).map_err(sqlx::Error::Encode)?;
        }
        call.engine.db.count(insert).await.map(drop)
    }
}

impl Image {
    fn read(table: &'static Table, row: &PgRow, start: usize) -> Self {
        // Failing here would keep the row from ever being mended or deleted.
        let as_null = |error: CoolError| {
            let model = table.model;
            tracing::warn!(%error, model, "a change is recorded with null for a value");
            Value::Null
        };
        let value = |(field, column)| Cell::at(row, column).value(field).unwrap_or_else(as_null);
        let values = table.fields.iter().zip(start..).map(value).collect();
        Self { table, values }
    }

    pub fn fields(&self) -> impl Iterator<Item = (&'static Field, &Value)> {
        self.table.fields.iter().zip(&self.values)
    }

    /// With every field.
    pub fn whole(&self) -> Result<String, CoolError> {
        object(self.fields().map(stored))
    }

    pub fn key(&self) -> Result<String, CoolError> {
        let value = |field| (field, &self.values[self.table.position(field)]);
        object(self.table.key().map(value).map(stored))
    }
}

fn stored<'a>((field, value): (&'static Field, &'a Value)) -> (&'static str, Encoded<'a>) {
    (field.name, Encoded::stored(field.kind, value))
}

pub(super) fn object<'a>(
    entries: impl Iterator<Item = (&'static str, Encoded<'a>)>,
) -> Result<String, CoolError> {
    json(&entries.collect::<std::collections::BTreeMap<_, _>>())
}

pub(super) fn json(value: &impl Serialize) -> Result<String, CoolError> {
    serde_json::to_string(value)
        .map_err(|error| CoolError::Internal(format!("cannot write a change as JSON: {error}")))
}
