//! Follows a delete through foreign keys where PostgreSQL cannot: it knows nothing of soft deletes,
//! versions or events. This is done on the schema's authority, under the rule of the first delete.

use std::collections::{HashSet, VecDeque};

use super::assignments::set_clause;
use super::effects::{self, Effect};
use super::invariant::{self, Rekeying, Tracking};
use super::rows::{Audience, Rows};
use super::update::with_earlier_fields;
use super::{Call, state, write};
use crate::db::Nesting;
use crate::db::cell::leading;
use crate::query::print::key_path;
use crate::schema::{Dependent, OnDelete, Relation, Table};
use crate::sql::{self, Condition, Row, Sql};
use crate::{CoolError, Value};

type Keys = Vec<Vec<Value>>;

/// The rows of one table that are to go. They are locked.
struct Doomed {
    table: &'static Table,
    keys: Keys,
    known: HashSet<String>,
}

/// Which of the rows that refer to a doomed one are doomed too.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reach {
    /// The live ones whose key cascades.
    Cascades,
    Everything,
}

/// Deletes `locked` and all that depends on it, and gives it back as it went.
pub(super) async fn delete(
    call: &Call<'_>,
    locked: Rows,
    audience: Audience,
) -> Result<Rows, CoolError> {
    let table = locked.layout.table;
    let keys = locked.keys()?;
    if keys.is_empty() {
        return Ok(locked);
    }
    let doomed = gather(call, [(table, keys.clone())].into(), Reach::Cascades).await?;
    for rows in &doomed {
        let mut sql = call.sql();
        let allowed = state::is_deletable(&mut sql, rows.table);
        let among = sql.key_among(Row::TARGET, rows.table, &rows.keys);
        state::require_of_related(call, &sql, rows.table, among, allowed).await?;
        require_unpairable(call, &doomed, rows).await?;
    }
    // First of all, while the rows that its read rules may depend on are still there.
    let deleted = if table.soft_delete.is_some() {
        mark_deleted(call, table, &keys, audience).await?
    } else {
        locked
    };
    for parents in &doomed {
        for dependent in parents.table.dependents {
            release(call, &doomed, parents, dependent).await?;
        }
    }
    let (soft, hard): (Vec<_>, Vec<_>) = doomed
        .iter()
        .partition(|rows| rows.table.soft_delete.is_some());
    for rows in soft
        .iter()
        .filter(|rows| !std::ptr::eq(rows.table, table) || rows.keys.len() > keys.len())
    {
        mark_deleted(call, rows.table, &rows.keys, Audience::Records).await?;
    }
    for rows in (hard.iter()).filter(|rows| rows.table.watched || !rows.table.watches.is_empty()) {
        report_deleted(call, rows).await?;
    }
    remove(call, &hard).await?;
    if call.engine.db.keeps_one_snapshot() {
        require_no_unseen_referrer(call, &soft).await?;
    }
    Ok(deleted)
}

/// An old snapshot lacks the rows that have come to refer to `marked` since, and only PostgreSQL's
/// checks of foreign keys look past it. So they are made to run: `marked` is deleted for real, with
/// every referrer that can be seen, and that is undone. A row that is left fails a key that
/// restricts, and is a serialization failure under any other.
async fn require_no_unseen_referrer(call: &Call<'_>, marked: &[&Doomed]) -> Result<(), CoolError> {
    let parents: VecDeque<_> = marked
        .iter()
        .filter(|rows| !rows.table.dependents.is_empty())
        .map(|rows| (rows.table, rows.keys.clone()))
        .collect();
    if parents.is_empty() {
        return Ok(());
    }
    let (call, _never_committed) = call.begin(Nesting::Engine).await?;
    let doomed = gather(&call, parents, Reach::Everything).await?;
    remove(&call, &Vec::from_iter(&doomed)).await
}

/// Finds and locks every row that `generations` reach, one generation at a time.
async fn gather(
    call: &Call<'_>,
    mut generations: VecDeque<(&'static Table, Keys)>,
    reach: Reach,
) -> Result<Vec<Doomed>, CoolError> {
    let mut doomed: Vec<Doomed> = Vec::new();
    while let Some((table, mut keys)) = generations.pop_front() {
        let index = doomed
            .iter()
            .position(|rows| std::ptr::eq(rows.table, table))
            .unwrap_or_else(|| {
                doomed.push(Doomed {
                    table,
                    keys: Vec::new(),
                    known: HashSet::new(),
                });
                doomed.len() - 1
            });
        keys.retain(|key| doomed[index].known.insert(key_path(key)));
        for dependent in table.dependents {
            let is_followed =
                reach == Reach::Everything || dependent.on_delete == OnDelete::Cascade;
            if keys.is_empty() || !is_followed {
                continue;
            }
            let children = lock_children(call, dependent, &keys, reach).await?;
            generations.extend((!children.is_empty()).then_some((dependent.table, children)));
        }
        doomed[index].keys.extend(keys);
    }
    Ok(doomed)
}

async fn lock_children(
    call: &Call<'_>,
    dependent: &Dependent,
    parents: &Keys,
    reach: Reach,
) -> Result<Keys, CoolError> {
    let (mut sql, table, row) = (call.sql(), dependent.table, Row::TARGET);
    let columns = row.read_all(table.key());
    let condition = match reach {
        Reach::Cascades => points_at(&mut sql, dependent, parents)?,
        Reach::Everything => names(&mut sql, table, relation(dependent)?, parents),
    };
    let text = format!(
        "SELECT {columns} FROM {} WHERE {condition} ORDER BY {columns} FOR UPDATE OF t",
        row.of(table)
    );
    let key = |row| leading(row, table.key());
    call.fetch(&sql, &text).await?.iter().map(key).collect()
}

/// The target row, which is one of `table`, is not among `doomed`.
fn stays(sql: &mut Sql<'_>, doomed: &[Doomed], table: &'static Table) -> Condition {
    let going = doomed.iter().find(|rows| std::ptr::eq(rows.table, table));
    going.map_or(Condition::True, |going| {
        sql.key_among(Row::TARGET, table, &going.keys).negated()
    })
}

/// The pairs of `going` go with it, which the state of a row at their other end may forbid.
async fn require_unpairable(
    call: &Call<'_>,
    doomed: &[Doomed],
    going: &Doomed,
) -> Result<(), CoolError> {
    for (table, relation) in state::freezable_pairs(going.table) {
        let mut sql = call.sql();
        let rows =
            leads_to(&mut sql, table, relation, &going.keys).and(stays(&mut sql, doomed, table));
        let allowed = state::is_editable(&mut sql, table, relation.name);
        state::require_of_related(call, &sql, table, rows, allowed).await?;
    }
    Ok(())
}

/// Deals with the rows that stay behind and point at `parents`.
async fn release(
    call: &Call<'_>,
    doomed: &[Doomed],
    parents: &Doomed,
    dependent: &Dependent,
) -> Result<(), CoolError> {
    let (mut sql, table, row) = (call.sql(), dependent.table, Row::TARGET);
    let stays = stays(&mut sql, doomed, table);
    let rows = points_at(&mut sql, dependent, &parents.keys)?.and(stays);
    match dependent.on_delete {
        OnDelete::Restrict if parents.table.soft_delete.is_some() => {
            let holding = call
                .fetch(
                    &sql,
                    &format!("SELECT FROM {} WHERE {rows} LIMIT 1", row.of(table)),
                )
                .await?;
            if !holding.is_empty() {
                return Err(CoolError::Conflict(
                    "other rows still refer to this one".to_owned(),
                ));
            }
        }
        OnDelete::SetNull => clear(call, sql, dependent, rows).await?,
        OnDelete::Restrict | OnDelete::Cascade => {}
    }
    Ok(())
}

/// Sets the key of `rows` to null.
async fn clear(
    call: &Call<'_>,
    mut sql: Sql<'_>,
    dependent: &Dependent,
    rows: Condition,
) -> Result<(), CoolError> {
    let table = dependent.table;
    let cleared: Vec<_> = relation(dependent)?
        .near(table)
        .filter(|field| field.optional)
        .map(|field| (field, "NULL".to_owned()))
        .collect();
    let editable = cleared
        .iter()
        .map(|(field, _)| state::is_editable(&mut sql, table, field.name));
    let allowed = Condition::all(editable);
    state::require_of_related(call, &sql, table, rows.clone(), allowed).await?;
    let (mut verdicts, _) = write::verdicts(&mut sql, table, Audience::Records);
    let effect = with_earlier_fields(table, &mut verdicts);
    let tracking = Tracking::new(table, &cleared, &mut verdicts);
    if let Some(rekeying) = Rekeying::new(table, &cleared) {
        rekeying.before(call, &sql, &rows).await?;
    }
    let holes = [
        ("changes", &*set_clause(table, &cleared)),
        ("verdicts", verdicts.list()),
        ("rows", rows.as_str()),
        ("allowed", "true"),
    ];
    let template = table.update_statement(!tracking.is_idle());
    let statement = sql.finish(&sql::fill(template, &holes))?;
    if !table.watched && tracking.is_idle() {
        return call.engine.db.count(statement).await.map(drop);
    }
    let rows = call.engine.db.fetch(statement).await?;
    tracking.note(call, &rows)?;
    effects::record(call, table, effect, &rows).await
}

async fn mark_deleted(
    call: &Call<'_>,
    table: &'static Table,
    keys: &Keys,
    audience: Audience,
) -> Result<Rows, CoolError> {
    let mut sql = call.sql();
    let (verdicts, layout) = write::verdicts(&mut sql, table, audience);
    let rows = sql.key_among(Row::TARGET, table, keys);
    let text = write::unchecked(table.statements.delete, verdicts.list(), &rows);
    let rows = call.fetch(&sql, &text).await?;
    invariant::deleted(call, table, &rows).await?;
    effects::record(call, table, Effect::Deleted, &rows).await?;
    Ok(Rows { rows, layout })
}

async fn report_deleted(call: &Call<'_>, doomed: &Doomed) -> Result<(), CoolError> {
    let (mut sql, table) = (call.sql(), doomed.table);
    let rows = sql.key_among(Row::TARGET, table, &doomed.keys);
    let text = write::unchecked(table.statements.find, "true", &rows);
    let rows = call.fetch(&sql, &text).await?;
    invariant::deleted(call, table, &rows).await?;
    effects::record(call, table, Effect::Deleted, &rows).await
}

/// In one statement, so that the keys among these rows are checked only when all have gone.
async fn remove(call: &Call<'_>, doomed: &[&Doomed]) -> Result<(), CoolError> {
    let (mut sql, row) = (call.sql(), Row::TARGET);
    let delete = |(index, rows): (usize, &&Doomed)| {
        format!(
            "gone{index} AS (DELETE FROM {} WHERE {})",
            row.of(rows.table),
            sql.key_among(row, rows.table, &rows.keys)
        )
    };
    let deletes: Vec<_> = doomed.iter().enumerate().map(delete).collect();
    if !deletes.is_empty() {
        call.fetch(&sql, &format!("WITH {} SELECT", deletes.join(", ")))
            .await?;
    }
    Ok(())
}

/// The target row is live, and its key names one of `parents`.
fn points_at(
    sql: &mut Sql<'_>,
    dependent: &Dependent,
    parents: &Keys,
) -> Result<Condition, CoolError> {
    Ok(leads_to(
        sql,
        dependent.table,
        relation(dependent)?,
        parents,
    ))
}

/// The same for any relation of `table`.
fn leads_to(
    sql: &mut Sql<'_>,
    table: &'static Table,
    relation: &Relation,
    parents: &Keys,
) -> Condition {
    names(sql, table, relation, parents).and(Row::TARGET.is_live(table))
}

/// The same whether or not the target row is live.
fn names(
    sql: &mut Sql<'_>,
    table: &'static Table,
    relation: &Relation,
    parents: &Keys,
) -> Condition {
    let (row, parent) = (Row::TARGET, Row::at("parent"));
    let key = row.raw_each(relation.near(table));
    let is_parent = sql.key_among(parent, relation.target, parents);
    (sql.link(relation, &key, parent).and(is_parent)).exists(&parent.of(relation.target))
}

fn relation(dependent: &Dependent) -> Result<&'static Relation, CoolError> {
    dependent.table.described_relation(dependent.relation)
}
