//! What must hold of a row as an update or a transition is about to leave it.

use super::checks::Refusal;
use super::update::Assignments;
use super::write::Change;
use crate::schema::{Field, Rule, Table, Upkeep, Visibility};
use crate::sql::column::column_type;
use crate::sql::{Condition, Row, Sql};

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
pub(super) fn was_handed_over(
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
