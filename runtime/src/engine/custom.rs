//! Fills `@custom` fields, with one call of a resolver for all the values at one place in a reply.

use futures_util::future::BoxFuture;
use sqlx::postgres::PgRow;

use super::rows::{Audience, Include, Layout, Rows, is_open};
use super::{Call, procedure};
use crate::db::cell::Cell;
use crate::schema::{Custom, Field, Kind};
use crate::sql::{Condition, Row};
use crate::wire::Shape;
use crate::{CoolError, Value};

/// A resolver may return a `type` that has `@custom` fields itself, but not without end.
const MOST_ROUNDS: usize = 16;

type Outcome<'a> = BoxFuture<'a, Result<(), CoolError>>;

pub(crate) async fn resolve_in_rows(
    call: &Call<'_>,
    rows: &mut Rows,
    audience: Audience,
) -> Result<(), CoolError> {
    if audience == Audience::Records || call.engine.settings.resolvers.is_none() {
        return Ok(());
    }
    in_layout(call, &rows.rows, &mut rows.layout).await
}

pub(crate) async fn resolve_in_value(
    call: &Call<'_>,
    kind: Kind,
    value: &mut Value,
) -> Result<(), CoolError> {
    if call.engine.settings.resolvers.is_none() {
        return Ok(());
    }
    in_values(call, kind, vec![value], 0).await
}

fn in_layout<'a>(call: &'a Call<'a>, rows: &'a [PgRow], layout: &'a mut Layout) -> Outcome<'a> {
    Box::pin(async move {
        let wanting = |layout: &Layout, gate| -> Vec<usize> {
            (0..rows.len())
                .filter(|index| {
                    layout.is_present(&rows[*index])
                        && [layout.readable, gate]
                            .into_iter()
                            .all(|gate| is_open(&rows[*index], gate))
                })
                .collect()
        };
        let mut filled = Vec::new();
        for &(custom, gate) in &layout.customs {
            let indexes = wanting(layout, gate);
            let records = indexes
                .iter()
                .map(|index| Ok(Shape::Row(layout.table).to_map(layout.slots(&rows[*index])?)));
            filled.push((
                &custom.field,
                resolve(call, custom, records.collect::<Result<_, CoolError>>()?).await?,
                indexes,
            ));
        }
        for placed in layout
            .fields
            .iter()
            .filter(|placed| placed.is_shown && has_customs(placed.field.kind, &mut Vec::new()))
        {
            let indexes = wanting(layout, placed.gate);
            let values = indexes
                .iter()
                .map(|index| Cell::at(&rows[*index], placed.column).value(placed.field));
            filled.push((placed.field, values.collect::<Result<_, _>>()?, indexes));
        }
        for (field, mut values, indexes) in filled {
            in_values(call, field.kind, values.iter_mut().collect(), 0).await?;
            let mut by_row = vec![None; rows.len()];
            indexes
                .into_iter()
                .zip(values)
                .for_each(|(index, value)| by_row[index] = Some(value));
            layout
                .fields
                .iter_mut()
                .filter(|placed| placed.field.name == field.name)
                .for_each(|placed| placed.is_shown = false);
            layout.resolved.push((field, by_row));
        }
        for include in &mut layout.includes {
            match include {
                Include::One(_, joined) => in_layout(call, rows, joined).await?,
                Include::Many(children) => {
                    if let Some(children) = &mut children.rows {
                        in_layout(call, &children.rows, &mut children.layout).await?;
                    }
                }
            }
        }
        Ok(())
    })
}

fn in_values<'a>(
    call: &'a Call<'a>,
    kind: Kind,
    values: Vec<&'a mut Value>,
    rounds: usize,
) -> Outcome<'a> {
    Box::pin(async move {
        let Some((fields, customs)) = kind.members() else {
            return Ok(());
        };
        let mut maps: Vec<_> = values.into_iter().flat_map(maps_in).collect();
        if maps.is_empty() {
            return Ok(());
        }
        if rounds > MOST_ROUNDS {
            return Err(CoolError::Internal(format!(
                "@custom fields nest more than {MOST_ROUNDS} deep"
            )));
        }
        // Such a row need not be in the table, so a rule that depends on the row cannot be asked.
        let is_wanted = |field: &Field| {
            field.is_sent() && call.sql().field_is_visible(field, Row::TARGET) == Condition::True
        };
        for custom in customs.iter().filter(|custom| is_wanted(&custom.field)) {
            let resolved = resolve(
                call,
                custom,
                maps.iter().map(|map| Value::Map((**map).clone())).collect(),
            )
            .await?;
            maps.iter_mut()
                .zip(resolved)
                .for_each(|(map, value)| drop(map.insert(custom.field.name.to_owned(), value)));
        }
        let given = fields.iter().map(|field| (field, rounds));
        for (field, rounds) in given
            .chain(customs.iter().map(|custom| (&custom.field, rounds + 1)))
            .filter(|(field, _)| field.is_sent())
            .collect::<Vec<_>>()
        {
            in_values(
                call,
                field.kind,
                maps.iter_mut()
                    .filter_map(|map| map.get_mut(field.name))
                    .collect(),
                rounds,
            )
            .await?;
        }
        Ok(())
    })
}

fn maps_in(value: &mut Value) -> Vec<&mut std::collections::BTreeMap<String, Value>> {
    match value {
        Value::Map(entries) => vec![entries],
        Value::List(items) => items.iter_mut().flat_map(maps_in).collect(),
        _ => Vec::new(),
    }
}

fn has_customs(kind: Kind, seen: &mut Vec<*const Field>) -> bool {
    let Some((fields, customs)) = kind.members() else {
        return false;
    };
    if seen.contains(&fields.as_ptr()) {
        return !customs.is_empty();
    }
    seen.push(fields.as_ptr());
    !customs.is_empty() || fields.iter().any(|field| has_customs(field.kind, seen))
}

async fn resolve(
    call: &Call<'_>,
    custom: &Custom,
    records: Vec<Value>,
) -> Result<Vec<Value>, CoolError> {
    let wanted = records.len();
    if wanted == 0 {
        return Ok(records);
    }
    match procedure::hand_over(call, custom.resolve, vec![Value::List(records)]).await? {
        Value::List(values) if values.len() == wanted => Ok(values),
        other => {
            let (name, given) = (custom.field.name, other.as_list().map_or(0, <[Value]>::len));
            Err(CoolError::Internal(format!(
                "the resolver of `{name}` gave {given} values for {wanted} rows"
            )))
        }
    }
}
