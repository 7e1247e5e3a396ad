//! Updates the row that has an input's unique values, or else creates it. Each half goes by its
//! own rules.

use super::rows::{Audience, Rows};
use super::update::{self, Patch};
use super::{Call, Expected, Target, create, permit};
use crate::db::Nesting;
use crate::db::cell::leading;
use crate::schema::{Action, Field, Table};
use crate::sql::{Condition, Row};
use crate::wire::Slots;
use crate::{CoolError, Value};

pub(crate) async fn upsert(
    call: &Call<'_>,
    table: &'static Table,
    by: &[&'static Field],
    input: &Slots,
    patch: &Patch,
) -> Result<Rows, CoolError> {
    let values = &unique_values(call, table, by, input)?;
    let work = |call| async move {
        if let Some(rows) = update_existing(&call, table, by, values, patch).await? {
            return Ok(rows);
        }
        let (attempt, savepoint) = call.begin(Nesting::Engine).await?;
        match create::create(
            &attempt,
            table,
            std::slice::from_ref(input),
            Audience::Records,
        )
        .await
        {
            Ok(rows) => savepoint.commit().await.map(|()| rows),
            // Another caller may have created it since the first look.
            Err(conflict @ CoolError::Conflict(_)) => {
                drop(savepoint);
                update_existing(&call, table, by, values, patch)
                    .await?
                    .ok_or(conflict)
            }
            Err(error) => Err(error),
        }
    };
    call.atomically(true, work).await
}

fn unique_values(
    call: &Call<'_>,
    table: &'static Table,
    by: &[&'static Field],
    input: &Slots,
) -> Result<Vec<Value>, CoolError> {
    let names: Vec<_> = by.iter().map(|field| field.name).collect();
    if !table.keys.iter().any(|key| {
        key.fields.len() == names.len() && key.fields.iter().all(|name| names.contains(name))
    }) {
        return Err(CoolError::Internal(format!(
            "cannot upsert by {}: {} has no such unique key",
            names.join(", "),
            table.model
        )));
    }
    let value = |field: &&'static Field| match input[table.position(field)]
        .clone()
        .map_or_else(|| create::claimed(call, table, field), Ok)?
    {
        Value::Null => Err(CoolError::field(
            field.name,
            "is required, as the upsert finds its row by it",
        )),
        value => Ok(value),
    };
    by.iter().map(value).collect()
}

/// Nothing if there is no such row, or if it or its unique value is hidden. The create that
/// follows then fails on a hidden one just as any create would.
async fn update_existing(
    call: &Call<'_>,
    table: &'static Table,
    by: &[&'static Field],
    values: &[Value],
    patch: &Patch,
) -> Result<Option<Rows>, CoolError> {
    let (mut sql, row) = (call.sql(), Row::TARGET);
    let columns = row.read_all(table.key());
    let condition = sql
        .all_equal(row, by.iter().copied(), values)
        .and(row.is_live(table))
        .and(Condition::all(
            by.iter().map(|field| sql.field_is_visible(field, row)),
        ));
    let text = format!(
        "SELECT {columns} FROM {} WHERE {condition} FOR NO KEY UPDATE",
        row.of(table)
    );
    let Some(found) = call.fetch(&sql, &text).await?.pop() else {
        return Ok(None);
    };
    let key = leading(&found, table.key())?;
    // A refusal may come after the write, so it needs a scope of its own to be undone in.
    let (attempt, savepoint) = call.begin(Nesting::Engine).await?;
    match update::update_one(
        &attempt,
        table,
        Target::One(&key, Expected::Anything),
        patch,
        Audience::Records,
    )
    .await
    {
        Ok(rows) => savepoint.commit().await.map(|()| Some(rows)),
        Err(error) if error.status() < 500 && !error.lost_a_race() => {
            drop(savepoint);
            if permit::can(call, table, &key, Action::Detail).await? {
                Err(error)
            } else {
                Ok(None)
            }
        }
        Err(error) => Err(error),
    }
}
