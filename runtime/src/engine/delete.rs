//! Deletes, of one row or of many.

use super::checks::Refusal;
use super::effects::{self, Effect};
use super::rows::{Audience, Rows};
use super::write::{self, Change, Target};
use super::{Call, cascade, invariant, state};
use crate::CoolError;
use crate::query::filter::Filter;
use crate::schema::Table;
use crate::sql::Row;

pub(crate) async fn delete_one(
    call: &Call<'_>,
    table: &'static Table,
    target: Target<'_>,
    audience: Audience,
) -> Result<Rows, CoolError> {
    let work = |call| async move {
        let (mut change, text, layout) = plan(&call, table, target, audience);
        let rows = Rows {
            rows: vec![change.send_for_one(&call, &text, false).await?],
            layout,
        };
        finish(&call, rows, audience).await
    };
    let outcome = call
        .atomically(!is_plain(table) || write::needs_undoing(call, table), work)
        .await;
    target.conceal(call, table, outcome).await
}

pub(crate) async fn delete_many(
    call: &Call<'_>,
    table: &'static Table,
    filter: &Filter,
) -> Result<u64, CoolError> {
    let work = |call| async move {
        let (change, text, layout) =
            plan(&call, table, Target::Matching(filter), Audience::Records);
        let vetted = change.vet(&call, "FOR UPDATE").await?;
        if is_plain(table) {
            return write::all_of(
                vetted,
                call.engine.db.count(change.sql.finish(&text)?).await?,
                table,
            );
        }
        let rows = Rows {
            rows: call.fetch(&change.sql, &text).await?,
            layout,
        };
        write::all_of(
            vetted,
            finish(&call, rows, Audience::Records).await?.len() as u64,
            table,
        )
    };
    call.atomically(true, work).await
}

fn is_plain(table: &Table) -> bool {
    let is_checked = table.watches.iter().any(|watch| watch.sees_deletes());
    !takes_steps(table) && !table.watched && !is_checked
}

/// Whether other rows must be dealt with, or looked at, while these are still there.
fn takes_steps(table: &Table) -> bool {
    !table.dependents.is_empty()
        || table.watches.iter().any(|watch| watch.is_paired())
        || state::freezable_pairs(table).next().is_some()
}

async fn finish(call: &Call<'_>, rows: Rows, audience: Audience) -> Result<Rows, CoolError> {
    let table = rows.layout.table;
    if takes_steps(table) {
        return Box::pin(cascade::delete(call, rows, audience)).await;
    }
    invariant::deleted(call, table, &rows.rows).await?;
    effects::record(call, table, Effect::Deleted, &rows.rows)
        .await
        .map(|()| rows)
}

/// If other rows must be dealt with first, the statement only locks the rows that it permits.
fn plan<'a>(
    call: &Call<'a>,
    table: &'static Table,
    target: Target<'a>,
    audience: Audience,
) -> (Change<'a>, String, super::rows::Layout) {
    let mut change = Change::new(call, table, target);
    change.checks.on_old_row(
        change.sql.rule(table.delete, Row::TARGET),
        Refusal::Action("delete"),
    );
    let is_deletable = state::is_deletable(&mut change.sql, table);
    change.checks.on_state(is_deletable, Refusal::Undeletable);
    let (verdicts, layout) = write::verdicts(&mut change.sql, table, audience);
    let text = match takes_steps(table) {
        false => change.text(table.statements.delete, "", &verdicts),
        true => change.text(table.statements.find, "", &verdicts) + " FOR UPDATE OF t",
    };
    (change, text, layout)
}
