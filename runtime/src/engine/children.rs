//! The statement of a to-many include: the children of all parents, and whose each is.

use std::collections::HashMap;

use super::Call;
use super::rows::{Audience, Children, Layout, Rows};
use super::select::Select;
use crate::db::cell::Cell;
use crate::schema::{Field, Kind, Table};
use crate::sql::{Joins, Row, Sql};
use crate::{CoolError, Value};

const CHILD: Row<'static> = Row::TARGET;

pub(super) struct Search<'a> {
    pub call: &'a Call<'a>,
    pub audience: Audience,
    /// The rows that a whole reply may hold.
    pub most: usize,
    pub owner: &'static Table,
    pub children: &'a Children,
    /// The parents' keys, each once.
    pub keys: &'a [Vec<Value>],
}

/// Children in their order, and for each the place of its parent's key.
type Grouped = (Rows, Vec<usize>);

/// A key as Rust can match it. Integers come in several widths. Text is none, since PostgreSQL
/// may take texts for equal that differ, as under a collation that ignores case.
#[derive(PartialEq, Eq, Hash)]
enum PlainKey<'a> {
    Integer(i64),
    Uuid(&'a [u8]),
}

impl Search<'_> {
    pub async fn run(&self) -> Result<Grouped, CoolError> {
        match self.plain_keys() {
            Some((field, places)) => self.by_foreign_key(field, &places).await,
            None => self.by_join().await,
        }
    }

    /// The children's one key field, and the place of each parent's value for it.
    fn plain_keys(&self) -> Option<(&'static Field, HashMap<PlainKey<'_>, usize>)> {
        let Children {
            relation,
            projection,
            ..
        } = self.children;
        if relation.join.is_some() || projection.limit.is_some() {
            return None;
        }
        let field = relation.far().next()?;
        let places = self.keys.iter().enumerate().map(|(place, key)| {
            let key = match (field.kind, &key[..]) {
                (Kind::Int | Kind::BigInt, [Value::Int(number)]) => PlainKey::Integer(*number),
                (Kind::Uuid, [Value::Uuid(id)]) => PlainKey::Uuid(id.as_bytes()),
                _ => return None,
            };
            Some((key, place))
        });
        Some((field, places.collect::<Option<_>>()?))
    }

    /// One index scan, which reads each page once where a join reads it for every parent.
    async fn by_foreign_key(
        &self,
        field: &'static Field,
        places: &HashMap<PlainKey<'_>, usize>,
    ) -> Result<Grouped, CoolError> {
        let relation = self.children.relation;
        let (mut sql, mut select, layout) = self.start();
        let column = select.share(CHILD.read(field));
        let belongs = sql
            .among(CHILD, relation.far(), self.keys)
            .and(sql.target_is_visible(relation, CHILD));
        let (source, condition) = (CHILD.of(relation.target), format!(" WHERE {belongs}"));
        let rows = self.fetch(sql, select, layout, &source, &condition).await?;
        let place = |row| {
            let cell = Cell::at(row, column);
            let key = match field.kind {
                Kind::Int | Kind::BigInt => PlainKey::Integer(cell.integer()?),
                _ => PlainKey::Uuid(cell.bytes?),
            };
            places.get(&key).copied()
        };
        let groups: Option<_> = rows.rows.iter().map(place).collect();
        let stray = || CoolError::Internal(format!("a row of `{}` has no parent", relation.name));
        Ok((rows, groups.ok_or_else(stray)?))
    }

    async fn by_join(&self) -> Result<Grouped, CoolError> {
        let Children {
            relation,
            projection,
            key,
            ..
        } = self.children;
        let (mut sql, mut select, layout) = self.start();
        let ordinal = select.push("parent.ordinal");
        let names: Vec<_> = (1..=key.len()).map(|part| format!("key{part}")).collect();
        let parents = format!(
            "{} WITH ORDINALITY parent ({}, ordinal)",
            sql.unnest(relation.near(self.owner), self.keys),
            names.join(", ")
        );
        let key: Vec<_> = names.iter().map(|name| format!("parent.{name}")).collect();
        let belongs = sql
            .linked(relation, &key, CHILD)
            .and(sql.target_is_visible(relation, CHILD));
        let children = CHILD.of(relation.target);
        let source = match projection.limit {
            None => format!("{parents} JOIN {children} ON {belongs}"),
            Some(limit) => {
                let mut joins = Joins::default();
                let order = self.order(&mut sql, &mut joins);
                format!(
                    "{parents} CROSS JOIN LATERAL \
                     (SELECT t.* FROM {children}{} WHERE {belongs} ORDER BY {order} LIMIT {limit}) t",
                    joins.sql
                )
            }
        };
        let rows = self.fetch(sql, select, layout, &source, "").await?;
        let place = |row| Cell::at(row, ordinal).integer().unwrap_or(1) as usize - 1;
        let groups = rows.rows.iter().map(place).collect();
        Ok((rows, groups))
    }

    fn start(&self) -> (Sql<'_>, Select, Layout) {
        let Children {
            relation,
            projection,
            ..
        } = self.children;
        let (mut sql, mut select) = (self.call.sql(), Select::new(self.audience));
        let layout = select.row(&mut sql, relation.target, projection, CHILD.alias);
        (sql, select, layout)
    }

    fn order(&self, sql: &mut Sql<'_>, joins: &mut Joins) -> String {
        let Children {
            relation,
            projection,
            ..
        } = self.children;
        sql.sort(joins, relation.target, &projection.sort, CHILD.alias)
            .clause()
    }

    async fn fetch(
        &self,
        mut sql: Sql<'_>,
        mut select: Select,
        layout: Layout,
        source: &str,
        condition: &str,
    ) -> Result<Rows, CoolError> {
        let order = self.order(&mut sql, &mut select.joins);
        // The whole allowance, not what is left of it, so that the text is the same every time.
        let bound = self
            .most
            .checked_add(1)
            .map(|rows| format!(" LIMIT {rows}"));
        let text = format!(
            "SELECT {} FROM {source}{}{condition} ORDER BY {order}{}",
            select.list(),
            select.joins.sql,
            bound.unwrap_or_default()
        );
        let rows = self.call.fetch(&sql, &text).await?;
        Ok(Rows { rows, layout })
    }
}
