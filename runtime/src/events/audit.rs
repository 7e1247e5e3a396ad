//! Writes the audit log, in the transaction of the write that it tells of.

use super::change::{Changes, Image, json, object};
use crate::engine::Call;
use crate::schema::Kind;
use crate::wire::Encoded;
use crate::{CoolError, Value};

const MASK: &str = "[masked]";

const INSERT: &str = "\
INSERT INTO _cratestack_audit (format, model, kind, actor, request_id, key, before, after, changed)
SELECT $1, $2, $3, $4::jsonb, $5, key::jsonb, before::jsonb, after::jsonb, changed::jsonb
FROM unnest($6::text[], $7::text[], $8::text[], $9::text[]) AS given (key, before, after, changed)";

/// One entry for each row, if the table is audited, in one statement.
pub(crate) async fn audit(call: &Call<'_>, changes: Changes<'_>) -> Result<(), CoolError> {
    if changes.rows.is_empty() || !changes.table.audited {
        return Ok(());
    }
    let (mut keys, mut befores, mut afters) = (Vec::new(), Vec::new(), Vec::new());
    let mut changed = Vec::new();
    for (row, earlier) in changes.images() {
        keys.push(Some(row.key()?));
        let names = earlier.as_ref().map(|earlier| differences(earlier, &row));
        changed.push(names.as_ref().map(json).transpose()?);
        let (before, after) = match changes.kind {
            "deleted" => (Some(row), None),
            _ => (earlier, Some(row)),
        };
        befores.push(before.as_ref().map(masked).transpose()?);
        afters.push(after.as_ref().map(masked).transpose()?);
    }
    changes
        .store(call, INSERT, [keys, befores, afters, changed])
        .await
}

/// Masked fields too: that a password changed is no secret.
fn differences(before: &Image, after: &Image) -> Vec<&'static str> {
    (before.fields().zip(after.fields()))
        .filter(|((_, before), (_, after))| before != after)
        .map(|((field, _), _)| field.name)
        .collect()
}

fn masked(image: &Image) -> Result<String, CoolError> {
    let mask = Value::from(MASK);
    object(image.fields().map(|(field, value)| match field.is_sent() {
        true => (field.name, Encoded::reply(field.kind, value)),
        false => (field.name, Encoded::reply(Kind::String, &mask)),
    }))
}
