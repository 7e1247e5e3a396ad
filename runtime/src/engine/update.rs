//! Updates, of one row or of many.

use sqlx::postgres::PgRow;

use super::assignments::{Assignments, assignments, set_clause};
use super::checks::Refusal;
use super::effects::{self, Effect};
use super::invariant::{Rekeying, Tracking};
use super::rows::{Audience, Rows};
use super::select::Select;
use super::write::{self, Change, Target};
use super::{Call, guards, state};
use crate::CoolError;
use crate::query::filter::Filter;
use crate::schema::{Field, Table, Transition};
use crate::sql::Row;
use crate::wire::Slots;

/// What an update statement calls the old row, if it keeps that.
pub(super) const PRIOR: Row<'static> = Row::at("prior");

pub(crate) struct Patch {
    pub values: Slots,
    /// Whether the fields that a request could have set, and did not, go back to their defaults.
    pub resets_the_rest: bool,
}

impl Patch {
    pub(super) fn resets(&self, field: &Field) -> bool {
        self.resets_the_rest && field.is_updatable() && field.is_received() && field.is_sent()
    }

    /// Whether some rule has to see this change made.
    fn is_rechecked(&self, table: &'static Table) -> bool {
        let is_changed = |field| self.values[table.position(field)].is_some() || self.resets(field);
        table.rechecks
            && (table.post_update.is_some()
                || table.fields_named(table.tied_fields).any(is_changed))
    }

    fn can_break_an_invariant(&self, table: &'static Table) -> bool {
        Tracking::is_needed(table, |field| {
            self.values[table.position(field)].is_some() || self.resets(field)
        })
    }
}

pub(crate) async fn update_one(
    call: &Call<'_>,
    table: &'static Table,
    target: Target<'_>,
    patch: &Patch,
    audience: Audience,
) -> Result<Rows, CoolError> {
    let work = |call| async move {
        let rows = Update::new(&call, table, target, patch, audience)
            .send_for_one(&call)
            .await?;
        write::reread(&call, rows, audience).await
    };
    let takes_several = table.rereads
        || patch.is_rechecked(table)
        || table.watched
        || patch.can_break_an_invariant(table)
        || write::needs_undoing(call, table);
    let outcome = call.atomically(takes_several, work).await;
    target.conceal(call, table, outcome).await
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
        let vetted = update.change.vet(&call, "FOR NO KEY UPDATE").await?;
        let statement = update.change.sql.finish(&update.text)?.writing(table);
        update.prepare(&call).await?;
        if !table.rechecks && !table.watched && !patch.can_break_an_invariant(table) {
            return write::all_of(vetted, call.engine.db.count(statement).await?, table);
        }
        let rows = call.engine.db.fetch(statement).await?;
        update.follow_up(&call, &rows).await?;
        write::all_of(vetted, rows.len() as u64, table)
    };
    call.atomically(true, work).await
}

pub(super) struct Update<'a> {
    change: Change<'a>,
    text: String,
    layout: super::rows::Layout,
    /// The column that holds the old row, as JSON text, if rules are to be asked afterwards.
    pub prior: Option<usize>,
    effect: Effect,
    /// Its name, and the column at which the row's earlier fields start.
    transition: Option<(&'static str, usize)>,
    tracking: Tracking,
    rekeying: Option<Rekeying>,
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
        for assignment in &assignments {
            let chose = patch.values[table.position(assignment.0)].is_some();
            state::check_edit(
                &mut change,
                assignment,
                chose,
                None,
                Refusal::Frozen(assignment.0),
            );
        }
        guards::check_transfer(&mut change, &assignments, table.update, table.tied_fields);
        guards::check_post_update(&mut change, &assignments);
        let is_given =
            |(field, _): &&(&Field, String)| patch.values[table.position(field)].is_some();
        guards::check_targets(
            &mut change,
            &assignments,
            &assignments.iter().filter(is_given).cloned().collect(),
        );
        let update = Self::of(change, &assignments, audience, None);
        Self {
            prior: update.prior.filter(|_| patch.is_rechecked(table)),
            ..update
        }
    }

    /// For a `change` that has all its checks.
    pub fn of(
        mut change: Change<'a>,
        assignments: &Assignments,
        audience: Audience,
        transition: Option<&'static Transition>,
    ) -> Self {
        let table = change.table;
        let (mut verdicts, layout) = write::verdicts(&mut change.sql, table, audience);
        let prior = table
            .rechecks
            .then(|| verdicts.push("to_jsonb(prior.*)::text"));
        let effect = with_earlier_fields(table, &mut verdicts);
        let transition = transition.map(|it| match effect {
            Effect::Updated(column) if table.watched => (it.name, column),
            _ => (it.name, push_earlier_fields(table, &mut verdicts)),
        });
        let tracking = Tracking::new(table, assignments, &mut verdicts);
        let text = change.text(
            table.update_statement(transition.is_some() || !tracking.is_idle()),
            &set_clause(table, assignments),
            &verdicts,
        );
        Self {
            change,
            text,
            layout,
            prior,
            effect,
            transition,
            tracking,
            rekeying: Rekeying::new(table, assignments),
        }
    }

    pub async fn send_for_one(mut self, call: &Call<'_>) -> Result<Rows, CoolError> {
        self.prepare(call).await?;
        let rows = vec![self.change.send_for_one(call, &self.text, true).await?];
        self.follow_up(call, &rows).await?;
        Ok(Rows {
            rows,
            layout: self.layout,
        })
    }

    async fn prepare(&self, call: &Call<'_>) -> Result<(), CoolError> {
        let (
            Some(rekeying),
            Change {
                sql, rows, checks, ..
            },
        ) = (&self.rekeying, &self.change)
        else {
            return Ok(());
        };
        Box::pin(rekeying.before(call, sql, &rows.clone().and(checks.condition()))).await
    }

    async fn follow_up(&self, call: &Call<'_>, written: &[PgRow]) -> Result<(), CoolError> {
        let table = self.change.table;
        guards::recheck(call, table, written, self.prior, self.transition.is_none()).await?;
        self.tracking.note(call, written)?;
        if let Some(rekeying) = &self.rekeying {
            Box::pin(rekeying.after(call, written)).await?;
        }
        effects::record(call, table, self.effect, written).await?;
        match self.transition {
            Some(transition) => effects::record_transition(call, table, transition, written).await,
            None => Ok(()),
        }
    }
}

/// Has an update of a watched table give each row's earlier fields too.
pub(super) fn with_earlier_fields(table: &'static Table, verdicts: &mut Select) -> Effect {
    Effect::Updated(if table.watched {
        push_earlier_fields(table, verdicts)
    } else {
        0
    })
}

/// Gives the column of the first.
fn push_earlier_fields(table: &'static Table, verdicts: &mut Select) -> usize {
    let columns: Vec<_> = (table.fields.iter())
        .map(|field| verdicts.push(PRIOR.read(field)))
        .collect();
    columns.first().copied().unwrap_or(0)
}
