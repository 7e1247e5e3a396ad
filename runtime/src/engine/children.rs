//! The statement of a to-many include: the children of all parents, and whose each is.

use std::collections::HashMap;

use sqlx::postgres::PgRow;

use super::Call;
use super::rows::{Audience, Children, Layout, Rows};
use super::select::Select;
use crate::db::cell::Cell;
use crate::schema::{Field, Kind, Table};
use crate::sql::{Joins, Row, Sql};
use crate::{CoolError, Uuid, Value};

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

/// A key as Rust can match and order it. Integers come in several widths. Text is none, since PostgreSQL
/// may take texts for equal that differ, as under a collation that ignores case.
#[derive(PartialEq, Eq, Hash, PartialOrd, Ord)]
enum PlainKey {
    Integer(i64),
    Uuid(Uuid),
}

impl PlainKey {
    fn at(row: &PgRow, column: usize, field: &Field) -> Option<Self> {
        let cell = Cell::at(row, column);
        match field.kind {
            Kind::Uuid => Uuid::from_slice(cell.bytes?).ok().map(Self::Uuid),
            _ => cell.integer().map(Self::Integer),
        }
    }
}

impl Search<'_> {
    pub async fn run(&self) -> Result<Grouped, CoolError> {
        match self.plain_keys() {
            Some((field, places)) => self.by_foreign_key(field, &places).await,
            None => self.by_join().await,
        }
    }

    /// The children's one key field, and the place of each parent's value for it.
    fn plain_keys(&self) -> Option<(&'static Field, HashMap<PlainKey, usize>)> {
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
                (Kind::Uuid, [Value::Uuid(id)]) => PlainKey::Uuid(*id),
                _ => return None,
            };
            Some((key, place))
        });
        Some((field, places.collect::<Option<_>>()?))
    }

    /// The children's primary key, if it alone orders them and Rust can do that. PostgreSQL copies
    /// whole rows to sort them, which takes as long as finding them.
    fn plain_order(&self) -> Option<&'static Field> {
        let mut key = self.children.relation.target.key();
        let field = key.next().filter(|_| key.next().is_none())?;
        let is_plain = matches!(field.kind, Kind::Int | Kind::BigInt | Kind::Uuid);
        (is_plain && field.read.is_none() && self.children.projection.sort.is_empty())
            .then_some(field)
    }

    /// One index scan, which reads each page once where a join reads it for every parent.
    async fn by_foreign_key(
        &self,
        field: &'static Field,
        places: &HashMap<PlainKey, usize>,
    ) -> Result<Grouped, CoolError> {
        let relation = self.children.relation;
        let (mut sql, mut select, layout) = self.start();
        let column = select.share(CHILD.read(field));
        let belongs = sql
            .among(CHILD, relation.far(), self.keys)
            .and(sql.target_is_visible(relation, CHILD));
        let own_order = (self.plain_order()).map(|key| (key, select.share(CHILD.read(key))));
        let order = match own_order {
            Some(_) => String::new(),
            None => self.order(&mut sql, &mut select.joins),
        };
        let source = CHILD.of(relation.target);
        let tail = format!(" WHERE {belongs}{order}");
        let mut rows = self.fetch(sql, select, layout, &source, &tail).await?;
        if let Some((key, column)) = own_order {
            rows.rows
                .sort_by_cached_key(|row| PlainKey::at(row, column, key));
        }
        let place = |row| places.get(&PlainKey::at(row, column, field)?).copied();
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
                     (SELECT t.* FROM {children}{} WHERE {belongs}{order} LIMIT {limit}) t",
                    joins.sql
                )
            }
        };
        let tail = self.order(&mut sql, &mut select.joins);
        let rows = self.fetch(sql, select, layout, &source, &tail).await?;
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
        sql: Sql<'_>,
        select: Select,
        layout: Layout,
        source: &str,
        tail: &str,
    ) -> Result<Rows, CoolError> {
        // The whole allowance, not what is left of it, so that the text is the same every time.
        let bound = self
            .most
            .checked_add(1)
            .map(|rows| format!(" LIMIT {rows}"));
        let text = format!(
            "SELECT {} FROM {source}{}{tail}{}",
            select.list(),
            select.joins.sql,
            bound.unwrap_or_default()
        );
        let rows = self.call.fetch(&sql, &text).await?;
        Ok(Rows { rows, layout })
    }
}
