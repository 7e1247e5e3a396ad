//! What must hold for a write, and what to tell the caller when it does not.
//!
//! The checks go into the writing statement as one condition. Only if that writes nothing are
//! they asked one by one.

use super::{Call, not_found, state};
use crate::CoolError;
use crate::db::cell::Cell;
use crate::db::missing_target;
use crate::schema::{Field, Relation, Rule, Table, Transition};
use crate::sql::{Condition, Row, Sql};

#[derive(Clone, Copy)]
pub(super) enum Refusal {
    /// With a verb, such as `update`.
    Action(&'static str),
    Field(&'static Field),
    Transfer,
    Stale,
    Target(&'static Relation),
    Transition(&'static Transition),
    WrongState(&'static Transition),
    /// With the message of a `@requires`.
    Unmet(&'static str),
    Frozen(&'static Field),
    Undeletable,
    /// The row was reached through a relation, and the caller may know nothing of it.
    RelatedState,
}

/// The order in which failures are reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// About the row as it is.
    Before,
    Version,
    /// What the row's lifecycle allows.
    State,
    /// About the new row alone.
    Own,
    Targets,
    /// About the rows that the new row points at. Such a refusal would tell something of a hidden
    /// row, so it comes only after the targets have proved readable.
    Beyond,
}

pub(super) struct Checks {
    table: &'static Table,
    checks: Vec<(Stage, Condition, Refusal)>,
}

impl Checks {
    pub fn new(table: &'static Table) -> Self {
        Self {
            table,
            checks: Vec::new(),
        }
    }

    fn push(&mut self, stage: Stage, holds: Condition, refusal: Refusal) {
        if holds != Condition::True {
            let at = self.checks.partition_point(|(other, ..)| *other <= stage);
            self.checks.insert(at, (stage, holds, refusal));
        }
    }

    pub fn on_old_row(&mut self, holds: Condition, refusal: Refusal) {
        self.push(Stage::Before, holds, refusal);
    }

    pub fn on_version(&mut self, holds: Condition) {
        self.push(Stage::Version, holds, Refusal::Stale);
    }

    pub fn on_state(&mut self, holds: Condition, refusal: Refusal) {
        self.push(Stage::State, holds, refusal);
    }

    /// `holds` is what is left of `rule`.
    pub fn on_new_row(&mut self, rule: &Rule, holds: Condition, refusal: Refusal) {
        let is_own = holds == Condition::False || !rule.reads_other_rows();
        self.push(
            if is_own { Stage::Own } else { Stage::Beyond },
            holds,
            refusal,
        );
    }

    /// The key of `relation` in `row` names a row that is there and, if the caller wrote it, that
    /// they may read. Neither is asked where `is_unchanged` holds.
    pub fn on_target(
        &mut self,
        sql: &mut Sql<'_>,
        relation: &'static Relation,
        row: Row<'_>,
        is_written: bool,
        is_unchanged: Condition,
    ) {
        let readable = relation
            .guard
            .filter(|_| is_written)
            .map_or(Condition::True, |guard| self.left_of(sql, guard, row));
        let live = self.target_is_live(sql, relation, row);
        self.push(
            Stage::Targets,
            is_unchanged.or(readable.and(live)),
            Refusal::Target(relation),
        );
    }

    /// Nothing if an earlier check is one of its alternatives, as `authorId == auth().id` often is.
    /// PostgreSQL would set up the look at the target even though it never takes it.
    fn left_of(&self, sql: &mut Sql<'_>, guard: &Rule, row: Row<'_>) -> Condition {
        let Rule::Any(alternatives) = guard else {
            return sql.rule(guard, row);
        };
        let earlier = self
            .checks
            .iter()
            .filter(|(stage, ..)| *stage < Stage::Targets);
        Condition::any(alternatives.iter().map(|rule| match sql.rule(rule, row) {
            known if earlier.clone().any(|(_, holds, _)| *holds == known) => Condition::True,
            open => open,
        }))
    }

    /// A foreign key does not see a soft delete. The lock keeps one from slipping in.
    fn target_is_live(&self, sql: &mut Sql<'_>, relation: &Relation, row: Row<'_>) -> Condition {
        if relation.target.soft_delete.is_none() {
            return Condition::True;
        }
        let (alias, key) = (sql.alias(), row.raw_each(relation.near(self.table)));
        let target = Row::at(&alias);
        let found = sql
            .linked(relation, &key, target)
            .and(target.is_live(relation.target));
        let locked = format!(
            "EXISTS (SELECT FROM {} WHERE {found} FOR KEY SHARE)",
            target.of(relation.target)
        );
        Condition::any(
            key.iter()
                .map(|part| format!("{part} IS NULL"))
                .chain([locked])
                .map(Condition::Sql),
        )
    }

    pub fn condition(&self) -> Condition {
        Condition::all(self.checks.iter().map(|(_, holds, _)| holds.clone()))
    }

    pub fn can_pass(&self) -> bool {
        (self.checks.iter()).all(|(_, holds, _)| *holds != Condition::False)
    }

    /// The refusal that is certain whatever the rows hold.
    pub fn foregone(&self, call: &Call<'_>) -> Option<CoolError> {
        let (.., refusal) = self
            .checks
            .first()
            .filter(|(_, holds, _)| *holds == Condition::False)?;
        Some(self.error(call, *refusal))
    }

    /// The first check that fails for any row of `source`. With `readable`, the rows are one that
    /// the caller named, and nothing is told of it unless that holds.
    pub async fn find_refusal(
        &self,
        call: &Call<'_>,
        sql: &Sql<'_>,
        source: &str,
        readable: Option<Condition>,
    ) -> Result<Option<CoolError>, CoolError> {
        Ok(self.examine(call, sql, source, readable).await?.1)
    }

    /// The same, after the number of rows.
    pub async fn examine(
        &self,
        call: &Call<'_>,
        sql: &Sql<'_>,
        source: &str,
        readable: Option<Condition>,
    ) -> Result<(u64, Option<CoolError>), CoolError> {
        let visible = readable.map_or_else(
            || "true".to_owned(),
            |readable| format!("bool_and(({readable}) IS TRUE)"),
        );
        let each: String = self
            .checks
            .iter()
            .map(|(_, holds, _)| format!(", bool_or(({holds}) IS NOT TRUE)"))
            .collect();
        let verdicts = call
            .fetch_one(
                sql,
                &format!("SELECT count(*), {visible}{each} FROM {source}"),
            )
            .await?;
        let count = Cell::at(&verdicts, 0).integer().unwrap_or(0).unsigned_abs();
        if !Cell::at(&verdicts, 1).is_true() {
            return Ok((count, Some(not_found(self.table))));
        }
        let failed = self
            .checks
            .iter()
            .zip(2..)
            .filter(|(_, column)| Cell::at(&verdicts, *column).is_true());
        let mut errors = failed.map(|((.., refusal), _)| self.error(call, *refusal));
        let refusal = errors.next().map(|first| {
            errors.fold(first, |first, next| match (first, next) {
                (CoolError::Fields(first), CoolError::Fields(next)) => {
                    CoolError::Fields([first, next].concat())
                }
                (first, _) => first,
            })
        });
        Ok((count, refusal))
    }

    pub fn error(&self, call: &Call<'_>, refusal: Refusal) -> CoolError {
        let model = self.table.model;
        match refusal {
            Refusal::Action(verb) => call.refusal(&format!("{verb} this {model}")),
            Refusal::Field(field) => call.refusal(&format!("set `{}` of this {model}", field.name)),
            Refusal::Transfer => call.refusal(&format!("hand this {model} over to others")),
            Refusal::Stale => CoolError::PreconditionFailed(format!(
                "this {model} has changed since that version"
            )),
            Refusal::Transition(it) => call.refusal(&format!("`{}` this {model}", it.name)),
            Refusal::WrongState(it) => CoolError::Conflict(format!(
                "`{}` needs this {model} to be {}",
                it.name,
                it.from.join(" or ")
            )),
            Refusal::Unmet(message) => CoolError::Conflict(message.to_owned()),
            Refusal::Frozen(field) => state::frozen(self.table, field),
            Refusal::Undeletable => state::forbidden(self.table, "be deleted"),
            Refusal::RelatedState => state::forbidden_by_related(self.table),
            Refusal::Target(relation) => CoolError::Fields(missing_target(self.table, relation)),
        }
    }
}
