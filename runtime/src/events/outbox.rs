//! Writes events, in the transaction of the write that they tell of.

use super::change::Changes;
use crate::CoolError;
use crate::engine::Call;

/// `seq` is drawn while the write holds its rows' locks, so for one row it follows commit order.
const INSERT: &str = "\
INSERT INTO _cratestack_events (format, model, kind, actor, request_id, key, data, previous)
SELECT $1, $2, $3, $4::jsonb, $5, key::jsonb, data::jsonb, previous::jsonb
FROM unnest($6::text[], $7::text[], $8::text[]) AS given (key, data, previous)";

/// One event for each row, if the table emits that kind, in one statement.
pub(crate) async fn emit(call: &Call<'_>, changes: Changes<'_>) -> Result<(), CoolError> {
    if changes.rows.is_empty() || !changes.table.emits.contains(&changes.kind) {
        return Ok(());
    }
    let (mut keys, mut rows, mut earlier_rows) = (Vec::new(), Vec::new(), Vec::new());
    for (row, earlier) in changes.images() {
        keys.push(Some(row.key()?));
        rows.push(Some(row.whole()?));
        earlier_rows.push(earlier.map(|earlier| earlier.whole()).transpose()?);
    }
    changes
        .store(call, INSERT, [keys, rows, earlier_rows])
        .await
}
