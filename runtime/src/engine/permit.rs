//! Asks whether a caller may do something with a row, without doing it.

use super::checks::{Checks, Refusal};
use super::{Call, not_found};
use crate::db::cell::Cell;
use crate::schema::{Action, Table};
use crate::sql::{Condition, Row};
use crate::{CoolError, Value};

/// False for a row that is not there.
pub(crate) async fn can(
    call: &Call<'_>,
    table: &'static Table,
    key: &[Value],
    action: Action,
) -> Result<bool, CoolError> {
    let (mut sql, row) = (call.sql(), Row::TARGET);
    match sql
        .all_equal(row, table.key(), key)
        .and(sql.permitted(table, action, row))
    {
        Condition::False => Ok(false),
        condition => Ok(!call
            .fetch(
                &sql,
                &format!("SELECT FROM {} WHERE {condition}", row.of(table)),
            )
            .await?
            .is_empty()),
    }
}

/// Fails as the action itself would. With `holds_row`, the answer stands until the transaction ends.
pub(super) async fn require(
    call: &Call<'_>,
    table: &'static Table,
    key: &[Value],
    action: Action,
    holds_row: bool,
) -> Result<(), CoolError> {
    let (mut sql, row) = (call.sql(), Row::TARGET);
    let (permitted, readable) = (
        sql.rule(table.rule(action), row),
        sql.rule(table.detail, row),
    );
    let is_known = permitted.clone().or(readable);
    let condition = Condition::all([
        sql.all_equal(row, table.key(), key),
        row.is_live(table),
        is_known,
    ]);
    let lock = if holds_row {
        " FOR NO KEY UPDATE OF t"
    } else {
        ""
    };
    let found = call
        .fetch(
            &sql,
            &format!(
                "SELECT {permitted} FROM {} WHERE {condition}{lock}",
                row.of(table)
            ),
        )
        .await?
        .pop();
    let verb = match action {
        Action::List => "list",
        Action::Detail => "read",
        Action::Update => "update",
        Action::Delete => "delete",
    };
    match found.map(|row| Cell::at(&row, 0).is_true()) {
        Some(true) => Ok(()),
        Some(false) => Err(Checks::new(table).error(call, Refusal::Action(verb))),
        None => Err(not_found(table)),
    }
}
