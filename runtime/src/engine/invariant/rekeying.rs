//! The rows that PostgreSQL changes by itself under `onUpdate`, when a value that they refer to
//! changes. They are noted as they are before the update, and again as they are after it.

use std::collections::HashSet;

use sqlx::postgres::PgRow;

use super::Marks;
use crate::CoolError;
use crate::db::cell::Cell;
use crate::engine::Call;
use crate::query::print::key_path;
use crate::schema::{Field, Table};
use crate::sql::{Condition, Row, Sql};

/// The fields that an update assigns.
pub struct Rekeying {
    table: &'static Table,
    changed: Vec<&'static Field>,
}

impl Rekeying {
    pub(super) fn is_needed(table: &Table, is_assigned: impl Fn(&Field) -> bool) -> bool {
        let mut relations = (table.rekeyed.iter()).filter_map(|(child, name)| child.relation(name));
        relations.any(|relation| relation.far().any(&is_assigned))
    }

    pub fn new(table: &'static Table, assignments: &[(&'static Field, String)]) -> Option<Self> {
        let is_assigned = |field: &Field| assignments.iter().any(|(it, _)| it.name == field.name);
        Self::is_needed(table, is_assigned).then(|| Self {
            table,
            changed: assignments.iter().map(|(field, _)| *field).collect(),
        })
    }

    /// `rows` are those that the update is about to change.
    pub async fn before(
        &self,
        call: &Call<'_>,
        sql: &Sql<'_>,
        rows: &Condition,
    ) -> Result<(), CoolError> {
        self.after(call, &lock(call, sql, self.table, rows).await?)
            .await
    }

    /// Each of `rows` starts with all the stored fields.
    pub async fn after(&self, call: &Call<'_>, rows: &[PgRow]) -> Result<(), CoolError> {
        let (mut marks, mut walk) = (Marks::default(), Walk::default());
        walk.referrers(call, self.table, &self.changed, rows)
            .await?;
        while let Some(Referrers {
            table,
            changed,
            rows,
        }) = walk.pending.pop()
        {
            for row in &rows {
                marks.rekey(table, row, &changed)?;
            }
            walk.referrers(call, table, &changed, &rows).await?;
        }
        call.engine.db.defer(marks)
    }
}

struct Referrers {
    table: &'static Table,
    changed: Vec<&'static Field>,
    rows: Vec<PgRow>,
}

/// A generation at a time, for as long as new rows turn up: a tree's keys cascade to any depth.
#[derive(Default)]
struct Walk {
    pending: Vec<Referrers>,
    /// Each table and relation, with a value whose referrers have been looked for.
    followed: HashSet<(&'static str, &'static str, String)>,
}

impl Walk {
    async fn referrers(
        &mut self,
        call: &Call<'_>,
        parent: &'static Table,
        changed: &[&'static Field],
        parents: &[PgRow],
    ) -> Result<(), CoolError> {
        for &(table, name) in parent.rekeyed {
            let relation = table.described_relation(name)?;
            let is_changed = |field: &Field| changed.iter().any(|it| it.name == field.name);
            if !relation.far().any(is_changed) {
                continue;
            }
            let referred = |row| {
                let value = |field| Cell::at(row, parent.position(field)).value(field);
                relation.far().map(value).collect::<Result<Vec<_>, _>>()
            };
            let mut values = parents
                .iter()
                .map(referred)
                .collect::<Result<Vec<_>, _>>()?;
            values.retain(|key| {
                !key.iter().any(crate::Value::is_null)
                    && self.followed.insert((table.name, name, key_path(key)))
            });
            if values.is_empty() {
                continue;
            }
            let mut sql = call.sql();
            let rows = sql.among(Row::TARGET, relation.near(table), &values);
            self.pending.push(Referrers {
                table,
                changed: relation.near(table).collect(),
                rows: lock(call, &sql, table, &rows).await?,
            });
        }
        Ok(())
    }
}

/// So strongly that no new row can come to refer to them.
async fn lock(
    call: &Call<'_>,
    sql: &Sql<'_>,
    table: &'static Table,
    rows: &Condition,
) -> Result<Vec<PgRow>, CoolError> {
    let row = Row::TARGET;
    let (all, key) = (row.read_all(table.fields.iter()), row.read_all(table.key()));
    let source = row.of(table);
    let text = format!("SELECT {all} FROM {source} WHERE {rows} ORDER BY {key} FOR UPDATE OF t");
    call.fetch(sql, &text).await
}
