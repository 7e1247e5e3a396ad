//! The pairs of a many-to-many relation.

use super::checks::{Checks, Refusal};
use super::{Call, invariant, not_found, state};
use crate::db::cell::Cell;
use crate::schema::{Relation, Rule, Table};
use crate::sql::{Condition, Row, Sql, quoted};
use crate::{CoolError, Value};

pub(crate) struct Pair<'a> {
    pub table: &'static Table,
    pub relation: &'static Relation,
    pub near: &'a [Value],
    pub far: &'a [Value],
}

/// Makes or ends the link, if it is not so already. The caller must be able to update both rows,
/// or only to read the far one if the relation says so.
pub(crate) async fn set<'a>(
    call: &Call<'a>,
    pair: &Pair<'_>,
    is_linked: bool,
) -> Result<(), CoolError> {
    let Pair {
        table,
        relation,
        near,
        far,
    } = *pair;
    let target = relation.target;
    let join = relation.join.ok_or_else(|| {
        CoolError::Internal(format!(
            "`{}` of {} is not many-to-many",
            relation.name, table.model
        ))
    })?;
    let mut sql = call.sql();
    let far_rule = if relation.link_needs_only_read {
        target.detail
    } else {
        target.update
    };
    // A commit that checks the pair locks both rows, and two that shared them would deadlock.
    let is_checked = invariant::watches_link(table, relation);
    let lock = if is_checked { "NO KEY UPDATE" } else { "SHARE" };
    let back = relation.opposite().map_or("", |opposite| opposite.name);
    // A query's name hides a table of that name from the queries after it. No table has this one.
    let ends = format!(
        "_cratestack_near AS ({}), far AS ({})",
        end(&mut sql, table, near, table.update, relation.name, lock),
        end(&mut sql, target, far, far_rule, back, lock)
    );

    let columns: Vec<_> = join
        .near
        .iter()
        .chain(join.far)
        .map(|column| quoted(column))
        .collect();
    let keys = |end: &'static str, count| (1..=count).map(move |part| format!("{end}.key{part}"));
    let keys = keys("near", near.len())
        .chain(keys("far", far.len()))
        .collect::<Vec<_>>()
        .join(", ");
    let (name, permitted) = (
        quoted(join.table),
        format!(
            "SELECT {keys} FROM _cratestack_near near, far WHERE near.may AND far.may AND near.open AND far.open"
        ),
    );
    let write = match is_linked {
        true => format!(
            "INSERT INTO {name} ({}) {permitted} ON CONFLICT DO NOTHING",
            columns.join(", ")
        ),
        false => format!(
            "DELETE FROM {name} WHERE ({}) IN ({permitted})",
            columns.join(", ")
        ),
    };
    let verdicts = "near.may, near.readable, far.may, far.readable, near.open, far.open, EXISTS (SELECT FROM written) FROM (SELECT) one LEFT JOIN _cratestack_near near ON true LEFT JOIN far ON true";
    let text = &format!("WITH {ends}, written AS ({write} RETURNING 1) SELECT {verdicts}");
    let sql = &sql;
    let work = |call: Call<'a>| async move {
        let verdicts = call.fetch_one(sql, text).await?;
        if Cell::at(&verdicts, 6).is_true() {
            invariant::linked(&call, pair)?;
        }
        Ok(verdicts)
    };
    let verdicts = match call.atomically(is_checked, work).await {
        Err(error) => return Err(Box::pin(super::concealed(call, table, near, error)).await),
        Ok(verdicts) => verdicts,
    };
    let frozen = |table, name| state::forbidden(table, &format!("have `{name}` changed"));
    let refusal = |table| Checks::new(table).error(call, Refusal::Action("update"));
    let holds = |column| Cell::at(&verdicts, column).is_true();
    match [0, 1, 2, 3].map(holds) {
        [true, _, true, _] if holds(4) && holds(5) => Ok(()),
        [_, false, _, _] => Err(not_found(table)),
        [false, ..] => Err(refusal(table)),
        [.., false] => Err(not_found(target)),
        [_, _, false, _] => Err(refusal(target)),
        _ if holds(4) => Err(state::forbidden_by_related(target)),
        _ => Err(frozen(table, relation.name)),
    }
}

/// One end's key and verdicts. It is locked, so that neither can change before the link does.
fn end(
    sql: &mut Sql<'_>,
    table: &'static Table,
    key: &[Value],
    rule: &Rule,
    relation: &str,
    lock: &str,
) -> String {
    let row = Row::TARGET;
    let parts: String = table
        .key()
        .zip(1..)
        .map(|(field, part): (_, u32)| format!("{} AS key{part}, ", row.raw(field)))
        .collect();
    let (may, readable) = (sql.rule(rule, row), sql.rule(table.detail, row));
    let open = state::is_editable(sql, table, relation);
    let condition = Condition::all([
        sql.all_equal(row, table.key(), key),
        row.is_live(table),
        may.clone().or(readable.clone()),
    ]);
    format!(
        "SELECT {parts}{may} AS may, {readable} AS readable, {open} AS open FROM {} WHERE {condition} FOR {lock} OF t",
        row.of(table)
    )
}
