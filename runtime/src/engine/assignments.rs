//! From a patch to the `SET` clause of an update.

use super::checks::Refusal;
use super::update::Patch;
use super::write::Change;
use crate::Value;
use crate::schema::{Field, Fill, Table};
use crate::sql::{Condition, Row, Sql, quoted};

/// Fields with the SQL of their new values.
pub(super) type Assignments = Vec<(&'static Field, String)>;

pub(super) fn assignments(change: &mut Change<'_>, patch: &Patch) -> Assignments {
    let Change {
        table, sql, checks, ..
    } = change;
    let mut assignments = Vec::new();
    for (field, slot) in table.fields.iter().zip(&patch.values) {
        if slot.is_none() && !patch.resets(field) {
            continue;
        }
        let may_set = field
            .update
            .map_or(Condition::True, |rule| sql.rule(rule, Row::TARGET));
        match slot {
            Some(value) => {
                checks.on_old_row(may_set, Refusal::Field(field));
                assignments.push((field, sql.stored(field, value.clone())));
            }
            None => assignments.extend(reset(sql, field, may_set).map(|value| (field, value))),
        }
    }
    assignments
}

/// A field is kept if the caller may not set it or cannot see it, and so is one whose default was
/// made for this row, such as the time of its creation.
fn reset(sql: &mut Sql<'_>, field: &Field, may_set: Condition) -> Option<String> {
    let default = match field.fill {
        None if !field.optional => return None,
        None => sql.stored(field, Value::Null),
        Some(Fill::Constant(constant)) => constant.to_owned(),
        Some(_) => return None,
    };
    match may_set.and(sql.field_is_visible(field, Row::TARGET)) {
        Condition::True => Some(default),
        Condition::False => None,
        sometimes => Some(format!(
            "CASE WHEN {sometimes} THEN {default} ELSE {} END",
            Row::TARGET.raw(field)
        )),
    }
}

/// With nothing to assign, a field is set to itself: the rules and the upkeep still apply.
pub(super) fn set_clause(table: &'static Table, assignments: &Assignments) -> String {
    let each: Vec<_> = assignments
        .iter()
        .map(|(field, value)| [&quoted(field.column), " = ", value].concat())
        .collect();
    let idle = table
        .fields
        .iter()
        .find(|field| field.is_updatable())
        .or_else(|| table.key().last());
    match idle.filter(|_| each.is_empty()) {
        Some(field) => format!("{} = {}", quoted(field.column), Row::TARGET.raw(field)),
        None => each.join(", "),
    }
}
