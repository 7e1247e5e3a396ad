//! Decides the columns of a statement, and the layout that goes with them.

use std::borrow::Cow;
use std::ops::Range;

use super::rows::{Audience, Children, Include, Layout, Placed};
use crate::query::projection::Projection;
use crate::schema::{Field, Relation, Table};
use crate::sql::{Condition, Joins, Row, Sql};

pub(super) struct Select {
    audience: Audience,
    /// How many columns the statement has before these.
    skipped: usize,
    list: String,
    /// Where each column is in `list`.
    columns: Vec<Range<usize>>,
    pub joins: Joins,
}

impl Select {
    pub fn new(audience: Audience) -> Self {
        Self {
            audience,
            skipped: 0,
            list: String::with_capacity(256),
            columns: Vec::with_capacity(16),
            joins: Joins::default(),
        }
    }

    /// For one of a table's fixed statements, which lists the stored fields itself: this holds what
    /// goes into `{verdicts}`.
    pub fn fixed(
        sql: &mut Sql<'_>,
        table: &'static Table,
        audience: Audience,
        readable: &Condition,
    ) -> (Self, Layout) {
        let mut select = Self {
            skipped: table.fields.len(),
            ..Self::new(audience)
        };
        let mut layout = select.own(
            sql,
            table,
            &Projection::default(),
            Row::TARGET,
            |_, position, _| position,
        );
        layout.readable = (*readable != Condition::True).then(|| select.push(readable.as_str()));
        layout.version = Some(select.push(version(table)));
        (select, layout)
    }

    pub fn push(&mut self, column: impl AsRef<str>) -> usize {
        self.write(|list| list.push_str(column.as_ref()))
    }

    fn write(&mut self, column: impl FnOnce(&mut String)) -> usize {
        if !self.columns.is_empty() {
            self.list.push_str(", ");
        }
        let start = self.list.len();
        column(&mut self.list);
        self.columns.push(start..self.list.len());
        self.skipped + self.columns.len() - 1
    }

    /// The same for a column that may be there already.
    pub fn share(&mut self, column: impl AsRef<str>) -> usize {
        let is_same = |known: &Range<usize>| self.list[known.clone()] == *column.as_ref();
        match self.columns.iter().position(is_same) {
            Some(index) => self.skipped + index,
            None => self.push(column),
        }
    }

    pub fn list(&self) -> &str {
        &self.list
    }

    pub fn row(
        &mut self,
        sql: &mut Sql<'_>,
        table: &'static Table,
        projection: &Projection,
        alias: &str,
    ) -> Layout {
        let row = Row::at(alias);
        let mut layout = self.own(sql, table, projection, row, |select, _, field| {
            select.write(|list| row.push_read(list, field))
        });
        for (relation, inner) in &projection.includes {
            layout.includes.push(match relation.many {
                true => self.children(sql, table, relation, inner, row),
                false => self.joined(sql, table, relation, inner, alias),
            });
        }
        layout
    }

    fn own(
        &mut self,
        sql: &mut Sql<'_>,
        table: &'static Table,
        projection: &Projection,
        row: Row<'_>,
        mut place: impl FnMut(&mut Self, usize, &Field) -> usize,
    ) -> Layout {
        let audience = self.audience;
        let is_shown = |field: &Field| {
            projection.wants(field) && (audience != Audience::Wire || field.is_sent())
        };
        let mut layout = Layout::new(table);
        layout.fields.reserve(table.fields.len());
        for custom in table
            .customs
            .iter()
            .filter(|custom| audience != Audience::Records && is_shown(&custom.field))
        {
            layout.customs.extend(
                self.gate(sql.field_is_visible(&custom.field, row))
                    .map(|gate| (custom, gate)),
            );
        }
        for (position, field) in table.fields.iter().enumerate() {
            // A resolver is given the whole row.
            if (is_shown(field) || !layout.customs.is_empty())
                && let Some(gate) = self.gate(sql.field_is_visible(field, row))
            {
                layout.fields.push(Placed {
                    field,
                    column: place(self, position, field),
                    gate,
                    is_shown: is_shown(field),
                });
            }
        }
        layout
    }

    /// Nothing if it never holds, and otherwise the column to ask, unless it always holds.
    fn gate(&mut self, visible: Condition) -> Option<Option<usize>> {
        match visible {
            Condition::False => None,
            Condition::True => Some(None),
            Condition::Sql(sql) => Some(Some(self.share(sql))),
        }
    }

    fn joined(
        &mut self,
        sql: &mut Sql<'_>,
        owner: &'static Table,
        relation: &'static Relation,
        projection: &Projection,
        from: &str,
    ) -> Include {
        let alias = sql.join(&mut self.joins, owner, relation, from);
        let mut layout = self.row(sql, relation.target, projection, &alias);
        layout.marker = relation
            .target
            .key()
            .next()
            .map(|field| self.share(Row::at(&alias).read(field)));
        Include::One(relation, layout)
    }

    fn children(
        &mut self,
        sql: &mut Sql<'_>,
        owner: &'static Table,
        relation: &'static Relation,
        projection: &Projection,
        row: Row<'_>,
    ) -> Include {
        let gate = match sql.relation_is_visible(owner, relation, row) {
            Condition::True => None,
            visible => Some(self.push(visible.as_str())),
        };
        let key = relation
            .near(owner)
            .map(|field| self.share(row.read(field)))
            .collect();
        let (rows, groups, group_of_parent) = Default::default();
        Include::Many(Box::new(Children {
            relation,
            projection: projection.clone(),
            key,
            gate,
            rows,
            groups,
            group_of_parent,
        }))
    }
}

/// Text that changes whenever the target row does: its `@version` if anyone who sees the row may
/// see that, and otherwise the transaction that wrote it.
pub(super) fn version(table: &Table) -> Cow<'static, str> {
    match table
        .version()
        .filter(|field| field.is_sent() && field.read.is_none())
    {
        Some(field) => (Row::TARGET.raw(field) + "::text").into(),
        None => "t.xmin::text".into(),
    }
}
