//! What must hold of a row as an update or a transition is about to leave it, or has left it.

use sqlx::postgres::PgRow;

use super::Call;
use super::assignments::Assignments;
use super::checks::Refusal;
use super::update::PRIOR;
use super::write::Change;
use crate::CoolError;
use crate::db::cell::Cell;
use crate::schema::{Field, Kind, Rule, Table, Upkeep, Visibility};
use crate::sql::column::column_type;
use crate::sql::{Condition, Row, Sql, quoted};

/// The row must stay within the caller's reach, unless they may hand it over.
pub(super) fn check_transfer(
    change: &mut Change<'_>,
    assignments: &Assignments,
    rule: &Rule,
    tied_fields: &[&str],
) {
    let Change {
        table, sql, checks, ..
    } = change;
    let tied: Vec<_> = assignments
        .iter()
        .filter(|(field, _)| tied_fields.contains(&field.name))
        .cloned()
        .collect();
    if !tied.is_empty() {
        let still_theirs = sql.rule(
            rule,
            Row {
                changed: &tied,
                ..Row::TARGET
            },
        );
        checks.on_new_row(
            rule,
            still_theirs.or(sql.rule(table.transfer, Row::TARGET)),
            Refusal::Transfer,
        );
    }
}

/// Whether an update that has been made took `new` out of the caller's reach. The check beforehand
/// cannot tell if a path leads back to the row itself, which it still sees as it was.
fn was_handed_over(
    sql: &mut Sql<'_>,
    table: &'static Table,
    old: Row<'_>,
    new: Row<'_>,
) -> Condition {
    let tied: Vec<_> = table
        .fields_named(table.tied_fields)
        .map(|field| (field, new.raw(field)))
        .collect();
    let moved = tied.iter().map(|(field, value)| {
        Condition::Sql(format!("{value} IS DISTINCT FROM {}", old.raw(field)))
    });
    let still_theirs = sql.rule(
        table.update,
        Row {
            changed: &tied,
            ..old
        },
    );
    Condition::any(moved).and(still_theirs.or(sql.rule(table.transfer, old)).negated())
}

pub(super) fn check_post_update(change: &mut Change<'_>, assignments: &Assignments) {
    let Change {
        table, sql, checks, ..
    } = change;
    let upkeep = table.fields.iter().filter_map(|field| match field.upkeep? {
        Upkeep::UpdatedAt => Some((field, format!("now()::{}", column_type(field)))),
        Upkeep::Version => Some((field, format!("{} + 1", Row::TARGET.raw(field)))),
        Upkeep::DeletedAt | Upkeep::State => None,
    });
    let changed: Vec<_> = assignments.iter().cloned().chain(upkeep).collect();
    let (old, new) = (
        Row::TARGET,
        Row {
            changed: &changed,
            ..Row::TARGET
        },
    );
    if let Some(rule) = table.post_update.filter(|_| !table.rechecks) {
        checks.on_new_row(
            rule,
            sql.change_rule(rule, new, old),
            Refusal::Action("make this change to"),
        );
    }
}

/// Each key among `assignments` must name a live row, and one that the caller may read if they
/// have `chosen` a part of it.
pub(super) fn check_targets(
    change: &mut Change<'_>,
    assignments: &Assignments,
    chosen: &Assignments,
) {
    let Change {
        table, sql, checks, ..
    } = change;
    let old = Row::TARGET;
    let new = Row {
        changed: assignments,
        ..old
    };
    for relation in table
        .relations
        .iter()
        .filter(|relation| relation.constraint.is_some())
    {
        let is_assigned = |field: &&Field| {
            assignments
                .iter()
                .any(|(assigned, _)| assigned.name == field.name)
        };
        // A key that the caller cannot see is not spared, or guessing it would show.
        let same = |field: &Field| {
            Condition::all([
                (field.visibility != Visibility::WriteOnly).into(),
                Condition::Sql(format!(
                    "{} IS NOT DISTINCT FROM {}",
                    new.raw(field),
                    old.raw(field)
                )),
                sql.field_is_visible(field, old),
                sql.rule(table.detail, old),
            ])
        };
        let is_unchanged = Condition::all(relation.near(table).filter(is_assigned).map(same));
        if is_unchanged != Condition::True {
            let is_chosen = |field: &Field| chosen.iter().any(|(it, _)| it.name == field.name);
            let is_written = relation.near(table).any(is_chosen);
            checks.on_target(sql, relation, new, is_written, is_unchanged);
        }
    }
}

/// Asks the `post-update` rules once the write can be seen and, if it was made `under_update` rules,
/// whether those still reach the row.
pub(super) async fn recheck(
    call: &Call<'_>,
    table: &'static Table,
    written: &[PgRow],
    prior: Option<usize>,
    under_update: bool,
) -> Result<(), CoolError> {
    let Some(column) = prior else {
        return Ok(());
    };
    let (mut sql, row) = (call.sql(), Row::TARGET);
    let mut broken = table.post_update.map_or(Condition::False, |rule| {
        sql.change_rule(rule, row, PRIOR).negated()
    });
    if under_update {
        broken = broken.or(was_handed_over(&mut sql, table, PRIOR, row));
    }
    if broken == Condition::False {
        return Ok(());
    }
    let old_rows: Vec<_> = written
        .iter()
        .filter_map(|row| Cell::at(row, column).text())
        .collect();
    let old_rows = sql.bind(
        Kind::String,
        false,
        format!("[{}]", old_rows.join(",")).into(),
    );
    let columns: Vec<_> = table
        .fields
        .iter()
        .map(|field| format!("{} {}", quoted(field.column), column_type(field)))
        .collect();
    let same_row = Condition::all(
        table
            .key()
            .map(|field| Condition::Sql(format!("{} = {}", row.raw(field), PRIOR.raw(field)))),
    );
    let text = format!(
        "SELECT FROM jsonb_to_recordset({old_rows}::jsonb) prior ({}) JOIN {} ON {same_row} WHERE {broken} LIMIT 1",
        columns.join(", "),
        row.of(table)
    );
    match call.fetch(&sql, &text).await?.is_empty() {
        true => Ok(()),
        false => Err(call.refusal(&format!("make this change to this {}", table.model))),
    }
}
