//! What inserts, updates and deletes have in common.

use std::collections::HashMap;

use super::checks::Checks;
use super::rows::{Audience, Rows};
use super::select::{self, Select};
use super::{Call, not_found, permit};
use crate::query::filter::Filter;
use crate::query::print::key_path;
use crate::schema::{Action, Field, Kind, Table};
use crate::sql::{self, Condition, Row, Sql};
use crate::{CoolError, Value};

/// How often a write is sent again when it found nothing wrong and yet wrote nothing, which means
/// that the row changed in between.
const RESENDS: usize = 3;

/// The rows that an update or a delete is for.
#[derive(Clone, Copy)]
pub(crate) enum Target<'a> {
    One(&'a [Value], Expected<'a>),
    /// Those that the caller may list.
    Matching(&'a Filter),
}

/// The state that the caller takes a row to be in.
#[derive(Clone, Copy)]
pub(crate) enum Expected<'a> {
    Anything,
    /// One of these versions, as entity tags give them.
    Tags(&'a [String]),
    Version(&'static Field, i64),
}

impl Target<'_> {
    /// The `outcome` of a write, with a failure on one row [`concealed`].
    pub(super) async fn conceal<T>(
        self,
        call: &Call<'_>,
        table: &'static Table,
        outcome: Result<T, CoolError>,
    ) -> Result<T, CoolError> {
        match (outcome, self) {
            (Err(error), Self::One(key, _)) => {
                Err(Box::pin(concealed(call, table, key, error)).await)
            }
            (outcome, _) => outcome,
        }
    }

    pub(super) fn condition(
        self,
        sql: &mut Sql<'_>,
        table: &'static Table,
        checks: &mut Checks,
    ) -> Condition {
        let row = Row::TARGET;
        match self {
            Self::One(key, expected) => {
                checks.on_version(match expected {
                    Expected::Anything => Condition::True,
                    Expected::Version(field, number) => sql.equals(row, field, number.into()),
                    Expected::Tags(versions) => {
                        let versions =
                            sql.bind(Kind::String, true, versions.iter().cloned().collect());
                        Condition::Sql(format!("{} = ANY({versions})", select::version(table)))
                    }
                });
                sql.all_equal(row, table.key(), key)
            }
            Self::Matching(filter) => sql
                .rule(table.list, row)
                .and(sql.filter(table, filter, row)),
        }
    }
}

/// An update or a delete, ready to be sent.
pub(super) struct Change<'a> {
    pub table: &'static Table,
    pub sql: Sql<'a>,
    pub rows: Condition,
    pub checks: Checks,
}

impl<'a> Change<'a> {
    pub fn new(call: &Call<'a>, table: &'static Table, target: Target<'_>) -> Self {
        Self::with(call.sql(), table, target)
    }

    pub fn with(mut sql: Sql<'a>, table: &'static Table, target: Target<'_>) -> Self {
        let mut checks = Checks::new(table);
        let rows = target.condition(&mut sql, table, &mut checks);
        Self {
            table,
            sql,
            rows,
            checks,
        }
    }

    /// `template` with its holes filled.
    pub fn text(&self, template: &'static str, changes: &str, verdicts: &Select) -> String {
        let allowed = self.checks.condition();
        let holes = [
            ("changes", changes),
            ("verdicts", verdicts.list()),
            ("rows", self.rows.as_str()),
            ("allowed", allowed.as_str()),
        ];
        sql::fill(template, &holes)
    }

    pub fn source(&self) -> String {
        format!(
            "{} WHERE {}",
            Row::TARGET.of(self.table),
            self.rows.clone().and(Row::TARGET.is_live(self.table))
        )
    }

    /// Locks the rows of a bulk write, and refuses them all if one fails a check. Gives their number.
    pub async fn vet(&self, call: &Call<'_>, lock: &str) -> Result<u64, CoolError> {
        let locked = format!("(SELECT * FROM {} {lock}) t", self.source());
        let (count, refusal) = self.checks.examine(call, &self.sql, &locked, None).await?;
        refusal.map_or(Ok(count), Err)
    }

    /// Sends a statement that yields the one target row if the checks hold, and otherwise finds
    /// out why not.
    pub async fn send_for_one(
        &mut self,
        call: &Call<'_>,
        text: &str,
        writes_values: bool,
    ) -> Result<sqlx::postgres::PgRow, CoolError> {
        for _ in 0..RESENDS {
            if self.checks.can_pass() {
                let statement = self.sql.finish(text)?;
                let statement = if writes_values {
                    statement.writing(self.table)
                } else {
                    statement
                };
                if let Some(row) = call.engine.db.fetch(statement).await?.pop() {
                    return Ok(row);
                }
            }
            let readable = self.sql.rule(self.table.detail, Row::TARGET);
            if let Some(refusal) = self
                .checks
                .find_refusal(call, &self.sql, &self.source(), Some(readable))
                .await?
            {
                return Err(refusal);
            }
        }
        Err(CoolError::Conflict(format!(
            "this {} keeps changing; try again",
            self.table.model
        )))
    }
}

/// A rule may stop holding for a vetted row when another table changes, and the write then skips it.
pub(super) fn all_of(vetted: u64, written: u64, table: &Table) -> Result<u64, CoolError> {
    if written < vetted {
        return Err(CoolError::Conflict(format!(
            "access to some {} has just changed; try again",
            table.model
        )));
    }
    Ok(written)
}

/// Whether a write in a host's transaction needs a savepoint, without which it could not be
/// [`concealed`] if it failed.
pub(super) fn needs_undoing(call: &Call<'_>, table: &Table) -> bool {
    call.engine.db.in_transaction() && call.sql().rule(table.detail, Row::TARGET) != Condition::True
}

/// What goes into `{verdicts}` of a write, with the layout of the rows that it gives.
pub(super) fn verdicts(
    sql: &mut Sql<'_>,
    table: &'static Table,
    audience: Audience,
) -> (Select, super::rows::Layout) {
    let readable = sql.rule(table.detail, Row::TARGET);
    Select::fixed(sql, table, audience, &readable)
}

/// A fixed statement for `rows` that have passed their checks already.
pub(super) fn unchecked(template: &'static str, verdicts: &str, rows: &Condition) -> String {
    let holes = [
        ("verdicts", verdicts),
        ("rows", rows.as_str()),
        ("allowed", "true"),
    ];
    sql::fill(template, &holes)
}

/// `written`, read again if the write may have changed who can read it.
pub(super) async fn reread(
    call: &Call<'_>,
    written: Rows,
    audience: Audience,
) -> Result<Rows, CoolError> {
    if written.layout.table.rereads {
        Box::pin(read_again(call, written, audience)).await
    } else {
        Ok(written)
    }
}

/// The same rows in the same order, now that rules can see the effect of writing them.
pub(crate) async fn read_again(
    call: &Call<'_>,
    written: Rows,
    audience: Audience,
) -> Result<Rows, CoolError> {
    let table = written.layout.table;
    let keys = written.keys()?;
    let mut sql = call.sql();
    let (verdicts, layout) = verdicts(&mut sql, table, audience);
    let rows = sql.key_among(Row::TARGET, table, &keys);
    let text = unchecked(table.statements.find, verdicts.list(), &rows);
    let found = Rows {
        rows: call.fetch(&sql, &text).await?,
        layout,
    };
    let places: HashMap<_, _> = keys
        .iter()
        .enumerate()
        .map(|(place, key)| (key_path(key), place))
        .collect();
    let order = found
        .iter()
        .map(|row| Ok(places.get(&key_path(&row.key()?)).copied()))
        .collect::<Result<Vec<_>, CoolError>>()?;
    let mut placed: Vec<_> = order.into_iter().zip(found.rows).collect();
    placed.sort_by_key(|(place, _)| *place);
    Ok(Rows {
        rows: placed.into_iter().map(|(_, row)| row).collect(),
        layout: found.layout,
    })
}

/// Turns the failure of a write into a plain "not found" if the caller may not read the row, so
/// that a constraint tells nothing of it. The write must have been undone first, so inside a
/// larger operation this is left to that operation.
pub(crate) async fn concealed(
    call: &Call<'_>,
    table: &'static Table,
    key: &[Value],
    error: CoolError,
) -> CoolError {
    let tells = matches!(
        error,
        CoolError::Conflict(_) | CoolError::Validation(_) | CoolError::Fields(_)
    );
    let is_late_refusal =
        table.rechecks && matches!(error, CoolError::Unauthorized(_) | CoolError::Forbidden(_));
    if (tells || is_late_refusal)
        && !call.engine.db.is_atomic()
        && matches!(
            permit::can(call, table, key, Action::Detail).await,
            Ok(false)
        )
    {
        return not_found(table);
    }
    error
}
