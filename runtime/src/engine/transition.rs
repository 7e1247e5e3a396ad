//! Moves a row from one state to the next, and writes what the transition `@sets`.
//!
//! Every row that is to be written is locked before any value is worked out, so that a value such
//! as `account.balance + total` cannot lose another's update.

use std::collections::HashSet;

use super::assignments::Assignments;
use super::checks::Refusal;
use super::rows::{Audience, Rows};
use super::update::Update;
use super::write::{self, Change, Expected, Target};
use super::{Call, guards, state};
use crate::db::cell::{Cell, leading};
use crate::query::print::key_path;
use crate::schema::{Assignment, Field, Kind, Table, Transition};
use crate::sql::{Condition, Row, Scope, Sql};
use crate::wire::{Origin, Reader, Shape, Slots};
use crate::{CoolError, Value};

/// `arguments` have been validated.
pub(crate) async fn make(
    call: &Call<'_>,
    table: &'static Table,
    transition: &'static Transition,
    target: Target<'_>,
    arguments: Slots,
    audience: Audience,
) -> Result<Rows, CoolError> {
    let named = Shape::Type(transition.parameters).to_map(arguments);
    let claims = call.scope();
    let step = &Step {
        table,
        transition,
        target,
        scope: claims.with("args", Kind::Type(transition.parameters), false, &named),
    };
    let work = |call| async move { step.take(&call, audience).await };
    let outcome = call.atomically(true, work).await;
    target.conceal(call, table, outcome).await
}

struct Step<'a> {
    table: &'static Table,
    transition: &'static Transition,
    target: Target<'a>,
    /// With the arguments.
    scope: Scope<'a>,
}

/// A locked row that `@sets` reaches through relations.
struct Related {
    through: &'static [&'static str],
    table: &'static Table,
    key: Vec<Value>,
}

/// A field, and the value that an assignment has come to.
type Evaluated = (&'static Assignment, &'static Field, Value);

impl<'a> Step<'a> {
    async fn take(&self, call: &Call<'_>, audience: Audience) -> Result<Rows, CoolError> {
        let (mut related, mut values) = (Vec::new(), Vec::new());
        if !self.transition.sets.is_empty() {
            let key = self.lock(call).await?;
            related = self.lock_related(call, &key).await?;
            values = self.evaluate(call, &related).await?;
            self.refuse_overlap(&key, &related, &values)?;
        }
        let rows = self.write_own(call, &values, audience).await?;
        for row in &related {
            row.write(call, &values).await?;
        }
        match related.is_empty() {
            true => write::reread(call, rows, audience).await,
            false => write::read_again(call, rows, audience).await,
        }
    }

    /// The row, with all that must hold of it as it is.
    fn change(&self) -> Result<Change<'a>, CoolError> {
        let (table, transition, row) = (self.table, self.transition, Row::TARGET);
        let mut change = Change::with(Sql::new(self.scope), table, self.target);
        let Change { sql, checks, .. } = &mut change;
        let may = sql.rule(transition.rule.unwrap_or(table.update), row);
        let from = transition.from.iter().copied().collect();
        checks.on_old_row(
            may.and(sql.rule(table.detail, row)),
            Refusal::Transition(transition),
        );
        checks.on_state(
            sql.equals(row, table.described_field(transition.field)?, from),
            Refusal::WrongState(transition),
        );
        Ok(change)
    }

    /// The same with its `@requires`, which must wait until the rows that it sets are locked.
    fn ready_change(&self) -> Result<Change<'a>, CoolError> {
        let mut change = self.change()?;
        for contract in self.transition.requires {
            let holds = change.sql.rule(contract.rule, Row::TARGET);
            (change.checks).on_state(holds, Refusal::Unmet(contract.message));
        }
        Ok(change)
    }

    async fn select(
        &self,
        call: &Call<'_>,
        mut change: Change<'_>,
        columns: &str,
    ) -> Result<sqlx::postgres::PgRow, CoolError> {
        let allowed = change.checks.condition();
        let text = format!(
            "SELECT {columns} FROM {} AND {allowed} FOR NO KEY UPDATE OF t",
            change.source()
        );
        change.send_for_one(call, &text, false).await
    }

    /// Locks the row, if it is there to be moved, and gives its key.
    async fn lock(&self, call: &Call<'_>) -> Result<Vec<Value>, CoolError> {
        let columns = Row::TARGET.read_all(self.table.key());
        let row = self.select(call, self.change()?, &columns).await?;
        leading(&row, self.table.key())
    }

    /// A hop at a time, so that no row on the way can come to point elsewhere. A relation that
    /// leads nowhere has no row to write.
    async fn lock_related(
        &self,
        call: &Call<'_>,
        key: &[Value],
    ) -> Result<Vec<Related>, CoolError> {
        let mut routes: Vec<_> = self.transition.sets.iter().map(|it| it.through).collect();
        routes.sort_unstable();
        routes.dedup();
        let mut related = Vec::new();
        for through in routes.into_iter().filter(|route| !route.is_empty()) {
            let (mut table, mut key) = (self.table, Some(key.to_vec()));
            for (owner, relation) in self.table.hops(through)? {
                let Some(near_key) = key.take() else { break };
                let (mut sql, near, row) = (call.sql(), Row::at("near"), Row::TARGET);
                table = relation.target;
                let link = near.raw_each(relation.near(owner));
                let rows = Condition::all([
                    sql.all_equal(near, owner.key(), &near_key),
                    sql.linked(relation, &link, row),
                    row.is_live(table),
                ]);
                let text = format!(
                    "SELECT {} FROM {}, {} WHERE {rows} FOR NO KEY UPDATE OF t",
                    row.read_all(table.key()),
                    near.of(owner),
                    row.of(table)
                );
                let found = call.fetch(&sql, &text).await?.pop();
                key = found.map(|row| leading(&row, table.key())).transpose()?;
            }
            related.extend(key.map(|key| Related {
                through,
                table,
                key,
            }));
        }
        Ok(related)
    }

    /// Each value is held to its field's validators, as one that the host's code writes is.
    async fn evaluate(
        &self,
        call: &Call<'_>,
        related: &[Related],
    ) -> Result<Vec<Evaluated>, CoolError> {
        let mut change = self.ready_change()?;
        let (mut fields, mut columns) = (Vec::new(), Vec::new());
        for assignment in self.transition.sets {
            let table = match related.iter().find(|row| row.through == assignment.through) {
                Some(row) => row.table,
                None if assignment.through.is_empty() => self.table,
                None => continue,
            };
            fields.push((assignment, table.described_field(assignment.field)?));
            columns.push(change.sql.term(assignment.value, Row::TARGET));
        }
        let row = self.select(call, change, &columns.join(", ")).await?;
        let mut reader = Reader::new(Origin::Host);
        let mut values = Vec::new();
        for (column, (assignment, field)) in fields.into_iter().enumerate() {
            let is_named = field.is_sent() || field.is_received();
            let path = [assignment.through, &[field.name]].concat().join(".");
            let read = |reader: &mut Reader| match Cell::at(&row, column).value(field) {
                Ok(value) => reader.value(field, value),
                Err(_) => {
                    reader.fault("would have more digits than it can hold");
                    Value::Null
                }
            };
            let value = reader.member(if is_named { &path } else { "" }, read);
            values.push((assignment, field, value));
        }
        reader.finish(values)
    }

    /// Two paths can lead to one row. All values come from the rows as they were, so the second
    /// write of a field would undo the first: a transfer to oneself would make money.
    fn refuse_overlap(
        &self,
        own_key: &[Value],
        related: &[Related],
        values: &[Evaluated],
    ) -> Result<(), CoolError> {
        let mut written = HashSet::new();
        for (assignment, field, _) in values {
            let row = related.iter().find(|row| row.through == assignment.through);
            let (table, key) = row.map_or((self.table, own_key), |row| (row.table, &row.key));
            if !written.insert((table.name, key_path(key), field.name)) {
                return Err(CoolError::Conflict(format!(
                    "`{}` would set a field twice, as two of its paths lead to the same {}",
                    self.transition.name, table.model
                )));
            }
        }
        Ok(())
    }

    async fn write_own(
        &self,
        call: &Call<'_>,
        values: &[Evaluated],
        audience: Audience,
    ) -> Result<Rows, CoolError> {
        let (table, transition) = (self.table, self.transition);
        let mut change = self.ready_change()?;
        let (mut assignments, chosen) = assign(&mut change, values, &[], Some(transition.field));
        let rule = transition.rule.unwrap_or(table.update);
        guards::check_transfer(&mut change, &chosen, rule, transition.tied_fields);
        let field = table.described_field(transition.field)?;
        assignments.push((field, change.sql.stored(field, transition.to.into())));
        guards::check_post_update(&mut change, &assignments);
        let update = Update::of(change, &assignments, audience, Some(transition));
        update.send_for_one(call).await
    }
}

impl Related {
    /// On the schema's authority: of its own rules, only those on what the caller chose apply.
    async fn write(&self, call: &Call<'_>, values: &[Evaluated]) -> Result<(), CoolError> {
        let table = self.table;
        let mut change = Change::new(call, table, Target::One(&self.key, Expected::Anything));
        let (assignments, chosen) = assign(&mut change, values, self.through, None);
        guards::check_transfer(&mut change, &chosen, table.update, table.tied_fields);
        change.vet(call, "FOR NO KEY UPDATE").await?;
        let mut update = Update::of(change, &assignments, Audience::Records, None);
        update.prior = None;
        update.send_for_one(call).await.map(drop)
    }
}

/// The assignments to the row at the end of `through`, and those of them that the caller chose.
/// The lifecycle `moving` is the transition's own, whose states do not hold it back.
fn assign(
    change: &mut Change<'_>,
    values: &[Evaluated],
    through: &[&str],
    moving: Option<&str>,
) -> (Assignments, Assignments) {
    let (mut all, mut chosen) = (Vec::new(), Vec::new());
    for (assignment, field, value) in values.iter().filter(|(it, ..)| it.through == through) {
        let bound = (*field, change.sql.stored(field, value.clone()));
        let refusal = moving.map_or(Refusal::RelatedState, |_| Refusal::Frozen(field));
        state::check_edit(change, &bound, assignment.from_argument, moving, refusal);
        chosen.extend(assignment.from_argument.then(|| bound.clone()));
        all.push(bound);
    }
    guards::check_targets(change, &all, &chosen);
    (all, chosen)
}
