//! What the states of a lifecycle forbid. No message names the state that a row is in, as the
//! caller may not be allowed to read it.

use super::Call;
use super::checks::Refusal;
use super::write::Change;
use crate::schema::{Field, Relation, State, Table, Visibility};
use crate::sql::{Condition, Row, Sql};
use crate::{CoolError, Value};

/// The target row is in none of the states that `forbid`.
fn outside(sql: &mut Sql<'_>, table: &Table, forbid: impl Fn(&State) -> bool) -> Condition {
    let each = table.fields.iter().filter_map(|field| {
        let variants: Vec<_> = (table.states.iter())
            .filter(|state| state.field == field.name && forbid(state))
            .map(|state| Value::from(state.variant))
            .collect();
        (!variants.is_empty()).then(|| sql.equals(Row::TARGET, field, Value::List(variants)))
    });
    Condition::any(each).negated()
}

pub(super) fn is_deletable(sql: &mut Sql<'_>, table: &Table) -> Condition {
    outside(sql, table, |state| state.no_delete)
}

/// For a field or a many-to-many relation.
pub(super) fn is_editable(sql: &mut Sql<'_>, table: &Table, member: &str) -> Condition {
    outside(sql, table, |state| state.freezes(member))
}

/// Has `change` refuse to give `field` a new `value` in a state that freezes it. Repeating the
/// present value is no edit, unless the caller `chose` it and could so find out a hidden one. The
/// states of the lifecycle `exempt` do not count.
pub(super) fn check_edit(
    change: &mut Change<'_>,
    assignment: &(&'static Field, String),
    chose: bool,
    exempt: Option<&str>,
    refusal: Refusal,
) {
    let Change { table, sql, .. } = change;
    let (field, old) = (assignment.0, Row::TARGET);
    let editable = outside(sql, table, |state| {
        Some(state.field) != exempt && state.freezes(field.name)
    });
    if editable == Condition::True {
        return;
    }
    let new = Row {
        changed: std::slice::from_ref(assignment),
        ..old
    };
    let is_known = match field.visibility {
        Visibility::WriteOnly => Condition::False,
        Visibility::ServerOnly if chose => Condition::False,
        _ if chose => (sql.field_is_visible(field, old)).and(sql.rule(table.detail, old)),
        _ => Condition::True,
    };
    let (new, old) = (new.read(field), old.read(field));
    let is_same = Condition::Sql(format!("{new} IS NOT DISTINCT FROM {old}"));
    (change.checks).on_state(editable.or(is_same.and(is_known)), refusal);
}

/// The many-to-many relations that lead to `table`, and that some state of their own model freezes.
pub(super) fn freezable_pairs(
    table: &Table,
) -> impl Iterator<Item = (&'static Table, &'static Relation)> {
    let joined = table.relations.iter();
    let facing = joined.filter_map(|relation| Some((relation.target, relation.opposite()?)));
    facing.filter(|(owner, relation)| owner.states.iter().any(|it| it.freezes(relation.name)))
}

/// Refuses a write that reaches `rows` through a relation, unless `allowed` holds for each.
pub(super) async fn require_of_related(
    call: &Call<'_>,
    sql: &Sql<'_>,
    table: &'static Table,
    rows: Condition,
    allowed: Condition,
) -> Result<(), CoolError> {
    if allowed == Condition::True {
        return Ok(());
    }
    // The lock keeps a transition from slipping in before the write.
    let locked = format!(
        "SELECT * FROM {} WHERE {rows} FOR NO KEY UPDATE OF t",
        Row::TARGET.of(table)
    );
    let text = format!(
        "SELECT FROM ({locked} OFFSET 0) t WHERE {} LIMIT 1",
        allowed.negated()
    );
    match call.fetch(sql, &text).await?.is_empty() {
        true => Ok(()),
        false => Err(forbidden_by_related(table)),
    }
}

pub(super) fn forbidden_by_related(table: &Table) -> CoolError {
    CoolError::Conflict(format!(
        "the state of a related {} forbids this",
        table.model
    ))
}

/// `deed` is as in `be deleted`.
pub(super) fn forbidden(table: &Table, deed: &str) -> CoolError {
    CoolError::Conflict(format!(
        "this {} cannot {deed} in its present state",
        table.model
    ))
}

pub(super) fn frozen(table: &Table, field: &Field) -> CoolError {
    match field.visibility {
        Visibility::ServerOnly => forbidden(table, "be changed in this way"),
        _ => forbidden(table, &format!("have `{}` changed", field.name)),
    }
}
