//! The locks and the check that come before the outermost commit.

use std::collections::{BTreeMap, BTreeSet};

use sqlx::postgres::PgRow;

use super::{Mark, Marks, Values, among};
use crate::db::Db;
use crate::db::cell::{Cell, leading};
use crate::query::print::key_path;
use crate::schema::{Field, Invariant, Kind, Table};
use crate::sql::{Row, Scope, Sql, quoted};
use crate::{CoolError, Value};

/// Every commit writes a row of this table for each row that it has locked. A transaction with
/// one snapshot for all its statements cannot see what others have committed since, and a lock
/// leaves no trace for it. This does: PostgreSQL has it start again.
const STAMPS: &str = "_cratestack_invariant_stamps";

/// Rows share this many stamps, so that the table stays small.
const SLOTS: u64 = 1 << 16;

/// No rule of a caller's has any say here.
fn sql() -> Sql<'static> {
    static NOBODY: Value = Value::Null;
    Sql::new(Scope::of_claims(Kind::Json, &NOBODY))
}

/// Fails unless every row that `marks` lead to keeps its invariants.
pub(crate) async fn enforce(db: &Db, mut marks: Marks) -> Result<(), CoolError> {
    let mut slots = BTreeSet::new();
    let mut to_lock = BTreeMap::<_, (_, Values)>::new();
    let mut to_check = BTreeMap::<_, (_, Values)>::new();
    while let Some(((depth, ..), mark)) = marks.0.pop_last() {
        let table = mark.table;
        if depth > 0 {
            let locked = step_back(db, mark, &mut marks).await?;
            slots.extend(locked.iter().map(|key| slot(table, key)));
            continue;
        }
        let invariant = mark.place.map(|place| place.invariant);
        let keys = keys(db, mark).await?;
        if invariant.is_none_or(reads_other_rows) {
            let (_, all) = to_lock.entry(table.name).or_insert((table, Values::new()));
            all.extend(keys.clone());
        }
        if let Some(invariant) = invariant.filter(|_| !keys.is_empty()) {
            let (_, all) = to_check
                .entry(invariant.name)
                .or_insert((invariant, Values::new()));
            all.extend(keys);
        }
    }
    for (table, keys) in to_lock.into_values().filter(|(_, keys)| !keys.is_empty()) {
        let key: Vec<_> = table.key().collect();
        for row in lock(db, table, &key, &keys, &[]).await? {
            slots.insert(slot(table, &leading(&row, table.key())?));
        }
    }
    check(db, &to_check.into_values().collect::<Vec<_>>(), slots).await
}

/// One that does not is broken only by a write to the row itself, which holds its lock already.
fn reads_other_rows(invariant: &Invariant) -> bool {
    let mut watches = invariant.table.watches.iter();
    watches.any(|watch| std::ptr::eq(watch.invariant, invariant) && !watch.onward.is_empty())
}

/// Locks the rows of `mark`, marks those that lead to them, and gives their keys.
pub(super) async fn step_back(
    db: &Db,
    mark: Mark,
    marks: &mut Marks,
) -> Result<Vec<Vec<Value>>, CoolError> {
    let Some((owner, relation, place)) = mark.place.map(|it| it.entry()).transpose()?.flatten()
    else {
        return Ok(Vec::new());
    };
    let (table, far): (_, Vec<_>) = (mark.table, relation.far().collect());
    let (mut keys, mut links) = (Vec::new(), Vec::new());
    for row in lock(db, table, &mark.fields, &mark.values, &far).await? {
        let mut key = leading(&row, table.key().chain(relation.far()))?;
        links.push(key.split_off(key.len() - far.len()));
        keys.push(key);
    }
    if let Some(join) = relation.join.filter(|_| !links.is_empty()) {
        let (mut sql, row) = (sql(), Row::TARGET);
        let pairs = |end: Row<'_>, columns: &[&str], fields: Vec<&'static Field>| {
            let pair = |(column, field)| format!("pair.{} = {}", quoted(column), end.raw(field));
            let each: Vec<_> = columns.iter().copied().zip(fields).map(pair).collect();
            each.join(" AND ")
        };
        let far_end = Row::at("far");
        let text = format!(
            "SELECT DISTINCT {} FROM {} JOIN {} pair ON {} JOIN {} ON {} WHERE {}",
            Row::TARGET.read_all(relation.near(owner)),
            row.of(owner),
            quoted(join.table),
            pairs(row, join.near, relation.near(owner).collect()),
            far_end.of(table),
            pairs(far_end, join.far, far),
            sql.among(far_end, relation.far(), &links)
        );
        let rows = db.fetch(sql.finish(&text)?).await?;
        let near = |row| leading(row, relation.near(owner));
        links = rows.iter().map(near).collect::<Result<_, _>>()?;
    }
    for link in links {
        marks.add(owner, relation.near(owner), link, Some(place));
    }
    Ok(keys)
}

/// In key order. Each row comes with its key, and then `more`.
async fn lock(
    db: &Db,
    table: &'static Table,
    fields: &[&'static Field],
    values: &Values,
    more: &[&'static Field],
) -> Result<Vec<PgRow>, CoolError> {
    let mut sql = sql();
    let text = format!(
        "SELECT {} FROM {} WHERE {} ORDER BY {} FOR NO KEY UPDATE OF t",
        Row::TARGET.read_all(table.key().chain(more.iter().copied())),
        Row::TARGET.of(table),
        among(&mut sql, fields, values),
        Row::TARGET.read_all(table.key())
    );
    db.fetch(sql.finish(&text)?).await
}

/// The primary keys of the rows of `mark`.
async fn keys(db: &Db, mark: Mark) -> Result<Values, CoolError> {
    let table = mark.table;
    if mark
        .fields
        .iter()
        .map(|it| it.name)
        .eq(table.key().map(|it| it.name))
    {
        return Ok(mark.values);
    }
    let (mut sql, row) = (sql(), Row::TARGET);
    let rows = among(&mut sql, &mark.fields, &mark.values).and(row.is_live(table));
    let text = format!(
        "SELECT {} FROM {} WHERE {rows}",
        Row::TARGET.read_all(table.key()),
        row.of(table)
    );
    let keyed = |row| leading(row, table.key()).map(|key| (key_path(&key), key));
    db.fetch(sql.finish(&text)?)
        .await?
        .iter()
        .map(keyed)
        .collect()
}

/// FNV-1a, as every instance of every release must agree on it.
fn slot(table: &Table, key: &[Value]) -> i64 {
    let bytes = table.name.bytes().chain(key_path(key).into_bytes());
    let hash = bytes.fold(0xcbf2_9ce4_8422_2325, |hash: u64, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    });
    ((hash ^ (hash >> 32)) % SLOTS) as i64
}

async fn check(
    db: &Db,
    invariants: &[(&'static Invariant, Values)],
    slots: BTreeSet<i64>,
) -> Result<(), CoolError> {
    if invariants.is_empty() && slots.is_empty() {
        return Ok(());
    }
    let (mut sql, mut text) = (sql(), String::new());
    if !slots.is_empty() {
        let slots = sql.bind(Kind::Int, true, slots.into_iter().collect());
        text = format!(
            "WITH _cratestack_stamped AS (INSERT INTO {STAMPS} (slot) SELECT unnest({slots}) \
             ON CONFLICT (slot) DO UPDATE SET slot = excluded.slot) "
        );
    }
    let is_broken = |(invariant, keys): &(&Invariant, Values)| {
        let key: Vec<_> = invariant.table.key().collect();
        let rows = among(&mut sql, &key, keys);
        format!("EXISTS ({} AND {rows})", invariant.violations.trim_start())
    };
    let each: Vec<_> = invariants.iter().map(is_broken).collect();
    let text = format!("{text}SELECT {}", each.join(", "));
    let verdicts = db.fetch(sql.finish(&text)?).await?;
    let broken: Vec<_> = (invariants.iter().enumerate())
        .filter(|(column, _)| verdicts.iter().any(|row| Cell::at(row, *column).is_true()))
        .map(|(_, (invariant, _))| match invariant.message {
            Some(message) => format!("{message} (invariant `{}`)", invariant.name),
            None => format!("this would break the invariant `{}`", invariant.name),
        })
        .collect();
    match broken.is_empty() {
        true => Ok(()),
        false => Err(CoolError::Conflict(broken.join("; "))),
    }
}
