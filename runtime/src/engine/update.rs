//! Updates, of one row or of many.

use sqlx::postgres::PgRow;

use super::Call;
use super::checks::Refusal;
use super::effects::{self, Effect};
use super::rows::{Audience, Rows};
use super::select::Select;
use super::write::{self, Change, Target};
use crate::db::cell::Cell;
use crate::query::filter::Filter;
use crate::schema::{Field, Fill, Kind, Table, Upkeep};
use crate::sql::column::column_type;
use crate::sql::{Condition, Row, Sql, quoted};
use crate::wire::Slots;
use crate::{CoolError, Value};

/// What the update statement calls the old row, if its table `rechecks` or is `watched`.
const PRIOR: Row<'static> = Row::at("prior");

pub(crate) struct Patch {
    pub values: Slots,
    /// Whether the fields that a request could have set, and did not, go back to their defaults.
    pub resets_the_rest: bool,
}

/// Fields with the SQL of their new values.
pub(super) type Assignments = Vec<(&'static Field, String)>;

pub(crate) async fn update_one(
    call: &Call<'_>,
    table: &'static Table,
    target: Target<'_>,
    patch: &Patch,
    audience: Audience,
) -> Result<Rows, CoolError> {
    let work = |call| async move {
        let mut update = Update::new(&call, table, target, patch, audience);
        let row = update
            .change
            .send_for_one(&call, &update.text, true)
            .await?;
        let rows = Rows {
            rows: vec![row],
            layout: update.layout,
        };
        recheck(&call, table, &rows.rows, update.prior).await?;
        effects::record(&call, table, update.effect, &rows.rows).await?;
        write::reread(&call, rows, audience).await
    };
    match (
        call.atomically(table.rereads || table.rechecks || table.watched, work)
            .await,
        target,
    ) {
        (Err(error), Target::One(key, _)) => {
            Err(Box::pin(write::concealed(call, table, key, error)).await)
        }
        (outcome, _) => outcome,
    }
}

pub(crate) async fn update_many(
    call: &Call<'_>,
    table: &'static Table,
    filter: &Filter,
    patch: &Patch,
) -> Result<u64, CoolError> {
    let work = |call| async move {
        let update = Update::new(
            &call,
            table,
            Target::Matching(filter),
            patch,
            Audience::Records,
        );
        update.change.vet(&call, "FOR NO KEY UPDATE").await?;
        let statement = update.change.sql.finish(&update.text)?.writing(table);
        if !table.rechecks && !table.watched {
            return call.engine.db.count(statement).await;
        }
        let rows = call.engine.db.fetch(statement).await?;
        recheck(&call, table, &rows, update.prior).await?;
        effects::record(&call, table, update.effect, &rows).await?;
        Ok(rows.len() as u64)
    };
    call.atomically(true, work).await
}

struct Update<'a> {
    change: Change<'a>,
    text: String,
    layout: super::rows::Layout,
    /// The column that holds the old row, as JSON text.
    prior: Option<usize>,
    effect: Effect,
}

impl<'a> Update<'a> {
    fn new(
        call: &Call<'a>,
        table: &'static Table,
        target: Target<'a>,
        patch: &Patch,
        audience: Audience,
    ) -> Self {
        let mut change = Change::new(call, table, target);
        change.checks.on_old_row(
            change.sql.rule(table.update, Row::TARGET),
            Refusal::Action("update"),
        );
        let assignments = assignments(&mut change, patch);
        check_transfer(&mut change, &assignments);
        check_new_row(&mut change, &assignments);
        let (mut verdicts, layout) = write::verdicts(&mut change.sql, table, audience);
        let prior = table
            .rechecks
            .then(|| verdicts.push("to_jsonb(prior.*)::text".to_owned()));
        let effect = with_earlier_fields(table, &mut verdicts);
        let text = change.text(
            table.statements.update,
            &set_clause(table, &assignments),
            &verdicts,
        );
        Self {
            change,
            text,
            layout,
            prior,
            effect,
        }
    }
}

/// Has an update of a watched table give each row's earlier fields too.
pub(super) fn with_earlier_fields(table: &'static Table, verdicts: &mut Select) -> Effect {
    let fields = table.fields.iter().filter(|_| table.watched);
    let columns: Vec<_> = fields
        .map(|field| verdicts.push(PRIOR.read(field)))
        .collect();
    Effect::Updated(columns.first().copied().unwrap_or(0))
}

fn assignments(change: &mut Change<'_>, patch: &Patch) -> Assignments {
    let Change {
        table, sql, checks, ..
    } = change;
    let mut assignments = Vec::new();
    for (field, slot) in table.fields.iter().zip(&patch.values) {
        let is_reset = patch.resets_the_rest && field.is_updatable() && field.is_received();
        if slot.is_none() && !is_reset {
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

/// The row must stay within the caller's reach, unless they may hand it over.
fn check_transfer(change: &mut Change<'_>, assignments: &Assignments) {
    let Change {
        table, sql, checks, ..
    } = change;
    let tied: Vec<_> = assignments
        .iter()
        .filter(|(field, _)| table.tied_fields.contains(&field.name))
        .cloned()
        .collect();
    if !tied.is_empty() {
        let still_theirs = sql.rule(
            table.update,
            Row {
                changed: &tied,
                ..Row::TARGET
            },
        );
        checks.on_new_row(
            table.update,
            still_theirs.or(sql.rule(table.transfer, Row::TARGET)),
            Refusal::Transfer,
        );
    }
}

fn check_new_row(change: &mut Change<'_>, assignments: &Assignments) {
    let Change {
        table, sql, checks, ..
    } = change;
    let upkeep = table.fields.iter().filter_map(|field| match field.upkeep? {
        Upkeep::UpdatedAt => Some((field, format!("now()::{}", column_type(field)))),
        Upkeep::Version => Some((field, format!("{} + 1", Row::TARGET.raw(field)))),
        Upkeep::DeletedAt => None,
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
        let same = |field| {
            Condition::Sql(format!(
                "{} IS NOT DISTINCT FROM {}",
                new.raw(field),
                old.raw(field)
            ))
            .and(sql.field_is_visible(field, old))
        };
        let is_unchanged = Condition::all(relation.near(table).filter(is_assigned).map(same));
        if is_unchanged != Condition::True {
            checks.on_target(sql, relation, new, true, is_unchanged);
        }
    }
}

/// With nothing to assign, a field is set to itself: the rules and the upkeep still apply.
pub(super) fn set_clause(table: &'static Table, assignments: &Assignments) -> String {
    let each: Vec<_> = assignments
        .iter()
        .map(|(field, value)| format!("{} = {value}", quoted(field.column)))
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

/// Asks the `post-update` rules once the write can be seen.
async fn recheck(
    call: &Call<'_>,
    table: &'static Table,
    written: &[PgRow],
    prior: Option<usize>,
) -> Result<(), CoolError> {
    let Some((rule, column)) = table.post_update.zip(prior) else {
        return Ok(());
    };
    let (mut sql, row) = (call.sql(), Row::TARGET);
    let broken = sql.change_rule(rule, row, PRIOR).negated();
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
